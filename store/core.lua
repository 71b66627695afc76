-- What the operations share. A task is "<job id>/<step>"; a step is "begin", a part's number, or "end".

local call = redis.call
local clock = call('TIME')
local now = clock[1] * 1000 + math.floor(clock[2] / 1000) -- the server's, so hosts need not agree

local STATS, LEASES, EXPIRY = PREFIX .. 'stats', PREFIX .. 'leases', PREFIX .. 'expiry'
-- Waiting tasks that a standby process may take out of turn: new ones, and those that gave way.
local UNTRIED, TRIED = PREFIX .. 'standby:untried', PREFIX .. 'standby:tried'
local QUEUES = { 'short', 'long' }

-- A full server refuses a script only if its first write can add memory. Deleting a key that does
-- not exist therefore lets accepted jobs run, end and expire, while new ones are still refused.
local NEEDS_ROOM = { create = true, stage_request = true, ready = true }
if not NEEDS_ROOM[ARGV[1]] and ARGV[1] ~= 'get' then call('DEL', PREFIX .. 'nothing') end

local function job_key(id) return PREFIX .. 'job:' .. id end
local function work_key(id) return PREFIX .. 'work:' .. id end
local function queue_key(queue) return PREFIX .. 'queue:' .. queue end
local function waiting_key(queue) return PREFIX .. 'waiting:' .. queue end
local function workers_key(queue) return PREFIX .. 'workers:' .. queue end
local function index_key(owner, status) return PREFIX .. 'index:' .. owner .. ':' .. status end

local function field(id, name) return call('HGET', job_key(id), name) end
local function count(name, by) return call('HINCRBY', STATS, name, by or 1) end
local function is_unfinished(status) return status == 'queued' or status == 'running' end
local function is_newer(id) return (tonumber(field(id, 'format')) or 0) > FORMAT end
local function split(task) return string.match(task, '^(.*)/(.*)$') end

-- The live workers of a queue: their processes, and the most memory that one allows a job.
local function workers_of(queue)
  local processes, memory_mb = 0, 0
  for _, worker in ipairs(call('ZRANGEBYSCORE', workers_key(queue), now, '+inf')) do
    processes = processes + tonumber(string.match(worker, '^%d+'))
    memory_mb = math.max(memory_mb, tonumber(string.match(worker, ' (%d+)MB$')) or 0)
  end
  return processes, memory_mb
end

local function observe(name, label, seconds)
  local bucket = '+Inf'
  for k = #HISTOGRAM_EDGES_S, 1, -1 do
    if seconds <= tonumber(HISTOGRAM_EDGES_S[k]) then bucket = HISTOGRAM_EDGES_S[k] end
  end
  count(name .. ':' .. label .. ':' .. bucket)
  call('HINCRBYFLOAT', STATS, name .. ':' .. label .. ':sum', string.format('%.6f', seconds))
end

-- With no status, the job leaves the indexes.
local function set_status(id, status)
  local owner, number, old = unpack(call('HMGET', job_key(id), 'owner', 'number', 'status'))
  if old then
    call('ZREM', index_key(owner, old), id)
    count('jobs:' .. old, -1)
  end
  if status then
    call('HSET', job_key(id), 'status', status)
    call('ZADD', index_key(owner, status), number, id)
    call('ZADD', index_key(owner, 'all'), number, id)
    count('jobs:' .. status)
  else
    call('ZREM', index_key(owner, 'all'), id)
  end
end

-- The position of the message that Celery will take next, or nil if there is none.
local function front_position(queue)
  local message = call('LINDEX', queue_key(queue), -1)
  return message and tonumber(cjson.decode(message).headers.position) or nil
end

-- Send Celery a message (its protocol 2) that holds only the task's name. It is written here, with
-- the record, so that neither can exist without the other. Positions rise along a queue.
local function publish(id, step, to_front)
  local queue, prompt, cancelled = unpack(call('HMGET', job_key(id), 'queue', 'prompt', 'cancelled'))
  local ends_cancelled = step == 'end' and cancelled -- which may not wait behind long jobs
  if ends_cancelled then queue = 'short' end
  local task, serial = id .. '/' .. step, count('messages')
  local front = to_front and front_position(queue)
  local position = front and front - 1 or serial
  local tag = task .. '/' .. serial
  call(front and 'RPUSH' or 'LPUSH', queue_key(queue), cjson.encode({
    body = '[["' .. task .. '"], {}, {}]',
    ['content-type'] = 'application/json',
    ['content-encoding'] = 'utf-8',
    headers = { lang = 'py', task = TASK_NAME, id = tag, position = position },
    properties = {
      correlation_id = tag,
      delivery_tag = tag,
      delivery_info = { exchange = '', routing_key = queue_key(queue) },
    },
  }))
  call('ZADD', waiting_key(queue), position, task)
  if ends_cancelled or prompt == '1' then call('ZADD', UNTRIED, now, task) end
end

local function steps_of(id)
  local steps = { 'begin', 'end' }
  for part = 0, (tonumber(field(id, 'parts')) or 0) - 1 do steps[#steps + 1] = tostring(part) end
  return steps
end

-- Whether the task was waiting. Its message may still arrive, and will find nothing to claim.
local function stop_waiting(task)
  call('ZREM', UNTRIED, task)
  call('ZREM', TRIED, task)
  return call('ZREM', waiting_key('short'), task) + call('ZREM', waiting_key('long'), task) > 0
end

local function end_claim(id, step)
  call('ZREM', LEASES, id .. '/' .. step)
  call('HDEL', work_key(id), 'claim:' .. step, 'position:' .. step)
end

local function drop_work(id)
  for _, step in ipairs(steps_of(id)) do
    stop_waiting(id .. '/' .. step)
    call('ZREM', LEASES, id .. '/' .. step)
  end
  call('UNLINK', work_key(id))
end

-- The only place where a job gets its outcome. All claims end with it, so there is no second.
local function conclude(id, status, name, document)
  local kind, spent, retention = unpack(call('HMGET', job_key(id), 'kind', 'spent_s', 'retention_ms'))
  drop_work(id)
  set_status(id, status)
  call('HSET', job_key(id), 'finished_at', now)
  if name then call('HSET', job_key(id), name, document) end
  call('ZADD', EXPIRY, now + retention, id)
  count('outcomes:' .. kind .. ':' .. status)
  if spent then observe('solve', kind, tonumber(spent)) end
  call('PUBLISH', FINISHED_CHANNEL, id)
end

local function part_ended(id)
  local parts, left = tonumber(field(id, 'parts')), call('HINCRBY', job_key(id), 'parts_left', -1)
  call('HSET', job_key(id), 'progress', cjson.encode({ fraction = 1 - left / parts }))
  if left == 0 then publish(id, 'end', true) end
end

-- A step of a job that is cancelled or out of time will not run, or not run again.
local function abandon(id, step)
  if step == 'begin' then conclude(id, 'cancelled') else part_ended(id) end
end

local function abandon_waiting(id)
  for _, step in ipairs(steps_of(id)) do
    if step ~= 'end' and stop_waiting(id .. '/' .. step) then abandon(id, step) end
  end
end

local function forget(id)
  drop_work(id)
  set_status(id, nil)
  local idempotency = field(id, 'idempotency')
  if idempotency then call('DEL', idempotency) end
  call('ZREM', EXPIRY, id)
  call('UNLINK', job_key(id))
end
