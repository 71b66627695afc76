-- The sweep, which recovers what workers leave behind and deletes what is no longer needed.

local SWEEP_MS, GRACE_MS, BATCH = 500, 3000, 200

local function recover_leases(lost_error)
  local lapsed = call('ZRANGEBYSCORE', LEASES, 0, now, 'LIMIT', 0, BATCH)
  for _, task in ipairs(lapsed) do
    local id, step = split(task)
    if call('HEXISTS', work_key(id), 'tries:' .. step) == 1 then
      lose(id, step, 'lease_lapsed', lost_error)
    else -- the job has ended
      call('ZREM', LEASES, task)
    end
  end
  return lapsed
end

-- They would pile up in a queue that no worker serves.
local function drop_messages_of_ended_jobs(queue)
  for _ = 1, BATCH do
    local message = call('LINDEX', queue_key(queue), -1)
    if not message then return end
    local id = string.match(cjson.decode(message).headers.id, '^[^/]*')
    if is_unfinished(field(id, 'status')) then return end
    call('RPOP', queue_key(queue))
  end
end

-- A waiting task that stands before the front of its queue has no message any more. A later
-- release's own sweep sees to its tasks.
local function replace_lost_messages(queue)
  local front, replaced = front_position(queue), 0
  for _, task in ipairs(call('ZREVRANGEBYSCORE', waiting_key(queue), front and '(' .. front or '+inf', '-inf')) do
    local id, step = split(task)
    if not is_newer(id) then
      stop_waiting(task)
      publish(id, step, true)
      replaced = replaced + 1
      if replaced == BATCH then return end
    end
  end
end

-- Returns the tasks whose lease had lapsed.
function operations.sweep(lost_error)
  local idle_ms = now - (call('HGET', STATS, 'swept_at') or 0)
  if idle_ms >= 0 and idle_ms < SWEEP_MS then return {} end
  call('HSET', STATS, 'swept_at', now)
  if idle_ms > GRACE_MS then -- Redis may have been away: give the workers time to renew
    for _, task in ipairs(call('ZRANGEBYSCORE', LEASES, 0, now + GRACE_MS)) do
      call('ZADD', LEASES, now + GRACE_MS, task)
    end
  end
  local lapsed = recover_leases(lost_error)
  for _, queue in ipairs(QUEUES) do
    drop_messages_of_ended_jobs(queue)
    replace_lost_messages(queue)
  end
  for _, id in ipairs(call('ZRANGEBYSCORE', EXPIRY, 0, now, 'LIMIT', 0, 5 * BATCH)) do forget(id) end
  return lapsed
end
