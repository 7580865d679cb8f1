-- KEYS: lane. ARGV: server, count, how long a job may go unrenewed (0 to claim none). Returns receipt, job, attempts used, and so on.
local lane, server, count, lease = KEYS[1], ARGV[1], tonumber(ARGV[2]), tonumber(ARGV[3])
local taken = {}
local function add(entry, lostAttempts)
  table.insert(taken, entry[1])
  table.insert(taken, entry[2][2])
  table.insert(taken, entry[2][4] + lostAttempts)
  count = count - 1
end

if lease > 0 then
  -- Each earlier delivery was to a server that went away, and counts as an attempt.
  for _, pending in ipairs(redis.call('XPENDING', lane, 'servers', 'IDLE', lease, '-', '+', count)) do
    local entry = redis.call('XCLAIM', lane, 'servers', server, lease, pending[1])[1]
    if entry then add(entry, pending[4]) end
  end

  for _, consumer in ipairs(redis.call('XINFO', 'CONSUMERS', lane, 'servers')) do
    if consumer[4] == 0 and consumer[6] > lease then redis.call('XGROUP', 'DELCONSUMER', lane, 'servers', consumer[2]) end
  end
end

-- A read of nothing would still write to the append-only file, by creating the consumer.
if count > 0 and redis.call('XLEN', lane) > redis.call('XPENDING', lane, 'servers')[1] then
  local read = redis.call('XREADGROUP', 'GROUP', 'servers', server, 'COUNT', count, 'STREAMS', lane, '>')
  for _, entry in ipairs(read and read[1][2] or {}) do add(entry, 0) end
end

return taken
