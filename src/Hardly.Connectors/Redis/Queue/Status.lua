-- KEYS: dead, then each lane. Returns the waiting, running and dead counts, and the age in milliseconds of the oldest unfinished job.
local time = redis.call('TIME')
local now, waiting, running, age = time[1] * 1000 + time[2] / 1000, 0, 0, 0
for i = 2, #KEYS do
  local pending = redis.call('XPENDING', KEYS[i], 'servers')[1]
  local first = redis.call('XRANGE', KEYS[i], '-', '+', 'COUNT', 1)[1]
  waiting, running = waiting + redis.call('XLEN', KEYS[i]) - pending, running + pending
  if first then age = math.max(age, now - first[2][6]) end
end
return { waiting, running, redis.call('HLEN', KEYS[1]), age }
