-- KEYS: lane, lanes, open, dead, result. ARGV: id, job, the lane's description, revive, the most lanes.
local lane, lanes, open, dead, result = unpack(KEYS)
local id, revive = ARGV[1], ARGV[4] == '1'
local isDead = redis.call('HEXISTS', dead, id) == 1
if isDead ~= revive or (not revive and (redis.call('HEXISTS', open, id) == 1 or redis.call('EXISTS', result) == 1)) then return 0 end

if redis.call('HEXISTS', lanes, lane) == 0 then
  -- Empty lanes make room. Their streams stay for a while, since a server may be about to read one.
  for _, old in ipairs(redis.call('HLEN', lanes) >= tonumber(ARGV[5]) and redis.call('HKEYS', lanes) or {}) do
    if redis.call('XLEN', old) == 0 then
      redis.call('HDEL', lanes, old)
      redis.call('EXPIRE', old, 3600)
    end
  end
  if redis.call('HLEN', lanes) >= tonumber(ARGV[5]) then
    return redis.error_reply('a queue takes at most ' .. ARGV[5] .. ' pairs of model and category.')
  end
  if redis.call('EXISTS', lane) == 0 then redis.call('XGROUP', 'CREATE', lane, 'servers', '0', 'MKSTREAM') end
  redis.call('PERSIST', lane)
  redis.call('HSET', lanes, lane, ARGV[3])
end

local time = redis.call('TIME')
local submitted = string.format('%.0f', time[1] * 1000 + time[2] / 1000)
redis.call('HSET', open, id, redis.call('XADD', lane, '*', 'job', ARGV[2], 'used', 0, 'submitted', submitted))
redis.call('HDEL', dead, id)
redis.call('DEL', result)
return 1
