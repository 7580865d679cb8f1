-- KEYS: lane, open, dead, result. ARGV: server, receipt, id, 'succeeded', 'failed' or 'giveBack', the result or attempts used, how long to keep a result.
local lane, open, dead, result = unpack(KEYS)
local server, receipt, id, outcome = unpack(ARGV)
local current = redis.call('HGET', open, id)
if not current or (outcome ~= 'succeeded' and #redis.call('XPENDING', lane, 'servers', receipt, receipt, 1, server) == 0) then return 0 end

if outcome == 'giveBack' then
  local fields = redis.call('XRANGE', lane, current, current)[1][2]
  redis.call('HSET', open, id, redis.call('XADD', lane, '*', 'job', fields[2], 'used', ARGV[5], 'submitted', fields[6]))
else
  redis.call('SET', result, ARGV[5], 'PX', ARGV[6])
  if outcome == 'failed' then redis.call('HSET', dead, id, ARGV[5]) end
  redis.call('HDEL', open, id)
end

-- Only here does an entry leave its stream, so nothing unfinished is ever trimmed.
redis.call('XACK', lane, 'servers', current)
redis.call('XDEL', lane, current)
return 1
