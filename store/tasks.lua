-- The workers' operations.

-- A task that has waited this long has found no free process. After twice that, no free standby.
local OVERDUE_MS = 150
local CANDIDATES = 20 -- that a standby process looks at in one call

local function holds(id, step, token) return call('HGET', work_key(id), 'claim:' .. step) == token end

-- A job of a later release is left alone, and so is one that fits only another worker.
local function is_for_another(id, memory_mb)
  if is_newer(id) then return true end
  local need_mb = tonumber(field(id, 'need_mb')) or 0
  if need_mb <= tonumber(memory_mb) then return false end
  local _, most_mb = workers_of(field(id, 'queue'))
  return need_mb <= most_mb
end

-- Only a waiting task can be claimed, so a message that arrives twice does no harm.
function operations.claim(task, token, lease_ms, memory_mb)
  local id, step = split(task)
  if not holds(id, step, token) then -- else it is the same call again, its reply lost
    if is_for_another(id, memory_mb) or not stop_waiting(task) then return false end
    local tries = call('HINCRBY', work_key(id), 'tries:' .. step, 1)
    call('HSET', work_key(id), 'claim:' .. step, token)
    if tries > tonumber(field(id, 'attempts')) then call('HSET', job_key(id), 'attempts', tries) end
    if field(id, 'status') == 'queued' then set_status(id, 'running') end
    if call('HSETNX', job_key(id), 'started_at', now) == 1 then
      observe('wait', field(id, 'queue'), math.max(now - field(id, 'created_at'), 0) / 1000)
    end
  end
  call('ZADD', LEASES, now + lease_ms, task)
  local part_bytes = {}
  if step == 'end' then
    for k = 1, tonumber(field(id, 'parts')) do part_bytes[k] = call('HSTRLEN', work_key(id), 'part:' .. k - 1) end
  end
  return {
    task,
    call('HMGET', job_key(id), 'kind', 'seed', 'spent_s', 'parts_left', 'cancelled'),
    inline(job_key(id), 'request'),
    inline(work_key(id), 'plan'),
    part_bytes,
  }
end

local function overdue(key, waited_ms)
  return call('ZREVRANGEBYSCORE', key, now - waited_ms, '-inf', 'LIMIT', 0, CANDIDATES)
end

-- For a standby process: the newest overdue task, and an untried one before any that gave way.
-- Its message stays in the queue, to keep its turn.
function operations.claim_overdue(token, lease_ms, memory_mb)
  local receipt = PREFIX .. 'standby:claim:' .. token
  local claimed = call('GET', receipt) -- by the same call, its reply lost
  if claimed then return operations.claim(claimed, token, lease_ms, memory_mb) end
  for _, key in ipairs({ UNTRIED, TRIED }) do
    for _, task in ipairs(overdue(key, OVERDUE_MS)) do
      local id, step = split(task)
      local position = call('ZSCORE', waiting_key('short'), task) or call('ZSCORE', waiting_key('long'), task)
      local claim = operations.claim(task, token, lease_ms, memory_mb)
      if claim then
        call('HSET', work_key(id), 'position:' .. step, position)
        call('SET', receipt, task, 'PX', lease_ms)
        return claim
      end
      call('ZREM', key, task)
    end
  end
  return false
end

function operations.renew(task, token, lease_ms, progress)
  local id, step = split(task)
  if not holds(id, step, token) then return 'lost' end
  call('ZADD', LEASES, now + lease_ms, task)
  if step == 'begin' then call('HSET', job_key(id), 'progress', progress) end
  if field(id, 'cancelled') then return 'cancelled' end
  local is_out_of_turn = call('HEXISTS', work_key(id), 'position:' .. step) == 1
  return is_out_of_turn and #overdue(UNTRIED, 2 * OVERDUE_MS) > 0 and 'wanted' or 'held'
end

-- `ending` is a final status, "split" (with the number of parts as `extra`) or "part".
function operations.finish(task, token, seconds, ending, document, extra)
  local id, step = split(task)
  if not holds(id, step, token) then return 0 end
  document = received(document)
  end_claim(id, step)
  local spent_s = tonumber(call('HINCRBYFLOAT', job_key(id), 'spent_s', seconds))
  if ending == 'part' then
    if document ~= '' then call('HSET', work_key(id), 'part:' .. step, document) end
    part_ended(id)
    if spent_s >= (tonumber(field(id, 'time_limit_s')) or math.huge) then abandon_waiting(id) end
  elseif ending == 'split' then
    call('HSET', work_key(id), 'plan', document)
    call('HSET', job_key(id), 'parts', extra, 'parts_left', extra)
    for part = 0, extra - 1 do
      if field(id, 'cancelled') then part_ended(id) else publish(id, tostring(part)) end
    end
  elseif ending == 'failed' then
    conclude(id, ending, 'error', document)
  else
    if extra ~= '' then call('HSET', job_key(id), 'progress', extra) end
    conclude(id, ending, document ~= '' and 'result', document)
  end
  return 1
end

local function unclaim(id, step)
  end_claim(id, step)
  if step == 'begin' then
    set_status(id, 'queued')
    call('HDEL', job_key(id), 'progress')
  end
end

local function hand_back(id, step)
  unclaim(id, step)
  if step ~= 'end' and field(id, 'cancelled') then return abandon(id, step) end
  publish(id, step, true)
end

-- The process that ran the task is gone. It runs again, unless that has happened too often.
local function lose(id, step, reason, lost_error)
  local tries, released = unpack(call('HMGET', work_key(id), 'tries:' .. step, 'released:' .. step))
  if tries - (released or 0) >= tonumber(field(id, 'max_attempts')) then
    return conclude(id, 'failed', 'error', lost_error)
  end
  count('retries:' .. reason)
  hand_back(id, step)
end

-- A task that ran out of turn goes back to its place. If its turn came meanwhile, it is next, and
-- no longer for a standby process: or it might start afresh for ever.
local function give_way(id, step)
  local task, queue = id .. '/' .. step, field(id, 'queue')
  local position, front = tonumber(call('HGET', work_key(id), 'position:' .. step)), front_position(queue)
  call('HINCRBY', work_key(id), 'tries:' .. step, -1)
  if field(id, 'cancelled') then return hand_back(id, step) end
  if front and position >= front then
    unclaim(id, step)
    call('ZADD', waiting_key(queue), position, task)
    call('ZADD', TRIED, field(id, 'created_at'), task)
  else
    hand_back(id, step)
    call('ZREM', UNTRIED, task)
  end
end

-- A worker gives a task back. Only a solver's death counts towards the cap on attempts.
function operations.release(task, token, reason, lost_error)
  local id, step = split(task)
  if not holds(id, step, token) then return 0 end
  if reason == 'solver_died' then
    lose(id, step, reason, lost_error)
  elseif reason == 'gave_way' then
    count('retries:' .. reason)
    give_way(id, step)
  else
    count('retries:' .. reason)
    call('HINCRBY', work_key(id), 'released:' .. step, 1)
    hand_back(id, step)
  end
  return 1
end

function operations.announce(worker, valid_ms, ...)
  for _, queue in ipairs({ ... }) do
    call('ZADD', workers_key(queue), now + valid_ms, worker)
    call('ZREMRANGEBYSCORE', workers_key(queue), 0, now)
  end
end
