-- The API's operations. `owners` names a key's line with spaces between, the oldest key first.

local function summary(id) return call('HMGET', job_key(id), unpack(SUMMARY)) end
local function each_of(owners) return string.gmatch(owners, '%S+') end
local function idempotency_key(owner, hash) return PREFIX .. 'idempotency:' .. owner .. ':' .. hash end

local function is_owner(id, owners)
  for owner in each_of(owners) do
    if field(id, 'owner') == owner then return true end
  end
end

local function earlier_job(owners, hash)
  for owner in each_of(owners) do
    local id = call('GET', idempotency_key(owner, hash))
    if id then return id end
  end
end

-- Returns what happened, the job's id and its record. The trailing arguments are fields to store.
function operations.create(id, owners, hash, fingerprint, most_waiting, request, ...)
  if is_owner(id, owners) then return { 'stored', id, summary(id) } end -- the same call again, its reply lost
  request = received(request)
  local owner = string.match(owners, '%S+')
  local idempotency = hash ~= '' and idempotency_key(owner, hash)
  local earlier = idempotency and earlier_job(owners, hash)
  if earlier then
    local same = field(earlier, 'fingerprint') == fingerprint
    return { same and 'repeated' or 'conflict', earlier, summary(earlier) }
  end
  if tonumber(call('HGET', STATS, 'jobs:queued') or 0) >= tonumber(most_waiting) then
    return { 'full', id, {} }
  end
  call('HSET', job_key(id), 'format', FORMAT, 'owner', owner, 'number', count('accepted'),
    'created_at', now, 'attempts', 0, 'request', request, ...)
  if idempotency then
    call('SET', idempotency, id)
    call('HSET', job_key(id), 'idempotency', idempotency, 'fingerprint', fingerprint)
  end
  set_status(id, 'queued')
  publish(id, 'begin')
  return { 'stored', id, summary(id) }
end

-- The job's record and the documents that are named, or false.
function operations.get(id, owners, ...)
  if not is_owner(id, owners) then return false end
  local documents = {}
  for k, name in ipairs({ ... }) do documents[k] = inline(job_key(id), name) end
  return { summary(id), documents }
end

-- Running steps see the flag when they renew their lease, and hand in what they have.
function operations.cancel(id, owners)
  if not is_owner(id, owners) or not is_unfinished(field(id, 'status')) then return end
  if call('HSETNX', job_key(id), 'cancelled', 1) == 0 then return end
  if stop_waiting(id .. '/end') then publish(id, 'end', true) end
  abandon_waiting(id)
end

function operations.delete(id, owners)
  if not is_owner(id, owners) then return 0 end
  forget(id)
  call('PUBLISH', FINISHED_CHANNEL, id)
  return 1
end

-- The jobs whose number is below `before`, newest first.
function operations.list(owners, status, before, limit)
  local found, page = {}, {}
  for owner in each_of(owners) do
    local ids = call('ZREVRANGEBYSCORE', index_key(owner, status), '(' .. before, 0, 'LIMIT', 0, limit)
    for _, id in ipairs(ids) do found[#found + 1] = { id = id, number = tonumber(field(id, 'number')) } end
  end
  table.sort(found, function(a, b) return a.number > b.number end)
  for k = 1, math.min(#found, limit) do page[k] = { found[k].id, summary(found[k].id) } end
  return page
end

function operations.gauges()
  local rows = {}
  for k, queue in ipairs(QUEUES) do rows[k] = { queue, call('ZCARD', waiting_key(queue)), workers_of(queue) } end
  return rows
end

-- Fails wherever a submission would: on a full store, a full disk or a replica. It changes nothing.
function operations.ready()
  call('HSETNX', STATS, 'accepted', 0)
  return operations.gauges()
end
