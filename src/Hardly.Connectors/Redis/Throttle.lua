-- One step of a throttle. It follows Schedule.cs, and reads and writes the same envelope. Times are epoch milliseconds.
local operation = ARGV[1]
local perSecond, limit, window, weight, given, unusedStart, unusedWeight, maxForeignWait, slots =
  tonumber(ARGV[2]), tonumber(ARGV[3]), tonumber(ARGV[4]), tonumber(ARGV[5]), tonumber(ARGV[6]),
  tonumber(ARGV[7]), tonumber(ARGV[8]), tonumber(ARGV[9]), tonumber(ARGV[10])
local time = redis.call('TIME')
local now = time[1] * 1000 + time[2] / 1000

local function cost(amount) return amount * 1000 / perSecond end

-- Both cjson and Redis's own conversion would drop digits.
local function text(number) return string.format('%.17g', number) end

-- Scripts have no date library. Years are counted from March, which puts the leap day last.
local function iso(ms)
  local days, rest = math.floor(ms / 86400000) + 719468, math.floor(ms) % 86400000
  local year = math.floor(days / 365.2425) + 1
  local function firstOfMarch(y) return y * 365 + math.floor(y / 4) - math.floor(y / 100) + math.floor(y / 400) end
  while firstOfMarch(year) > days do year = year - 1 end
  local day, month = days - firstOfMarch(year), 3
  for _, length in ipairs({ 31, 30, 31, 30, 31, 31, 30, 31, 30, 31, 31 }) do
    if day < length then break end
    day, month = day - length, month + 1
  end
  if month > 12 then year, month = year + 1, month - 12 end
  return string.format('%04d-%02d-%02dT%02d:%02d:%02d.%03dZ', year, month, day + 1, rest / 3600000, rest / 60000 % 60, rest / 1000 % 60, rest % 1000)
end

local readable, stored = pcall(cjson.decode, redis.call('GET', KEYS[1]) or '{"value":0}')
if not readable or type(stored) ~= 'table' or type(stored.value) ~= 'number' then
  return redis.error_reply(KEYS[1] .. " holds state that is not a throttle's. Give the throttle another name.")
end

local meta = type(stored.meta) == 'table' and stored.meta or {}
local isOurs = type(meta.nextFree) == 'number' and math.ceil(meta.nextFree) == stored.value
local ahead = math.max(0, (tonumber(meta.at) or 0) - now)
local nextFree = (isOurs and meta.nextFree or stored.value) - ahead
if not isOurs and nextFree - now > math.max(maxForeignWait, cost(1)) then nextFree = now + cost(1) end
local heldUntil = (tonumber(meta.heldUntil) or 0) - ahead
if operation == 'isHeld' then return { heldUntil > math.max(given, now) and '1' or '0' } end

local calls = {}
for _, call in ipairs(type(meta.calls) == 'table' and meta.calls or {}) do
  if call[1] - ahead + window > now then calls[#calls + 1] = { call[1] - ahead, call[2] } end
end

if unusedStart > 0 and limit == 0 then
  if nextFree == unusedStart + cost(unusedWeight) then nextFree = unusedStart end
elseif unusedStart > 0 then
  for i, call in ipairs(calls) do
    if call[1] >= unusedStart then
      if call[1] - unusedStart <= window / slots then
        call[2] = call[2] - unusedWeight
        if call[2] <= 1e-9 then table.remove(calls, i) end
        nextFree = #calls > 0 and calls[#calls][1] or 0
      end
      break
    end
  end
end

local granted, start = false, math.max(now, nextFree, heldUntil)
if operation == 'hold' then
  heldUntil = math.max(heldUntil, now + given)
elseif operation == 'reserve' then
  local total = weight
  for i = limit > 0 and #calls or 0, 1, -1 do
    total = total + calls[i][2]
    if total > limit + 1e-9 then
      start = math.max(start, calls[i][1] + window)
      break
    end
  end

  granted = given < 0 or start - now <= given
  local last = calls[#calls]
  if granted then nextFree = limit > 0 and start or start + cost(weight) end
  if granted and limit > 0 and last and math.floor(last[1] * slots / window) == math.floor(start * slots / window) then
    last[1], last[2] = math.max(start, last[1]), last[2] + weight
  elseif granted and limit > 0 then
    calls[#calls + 1] = { start, weight }
  end
end

for i, call in ipairs(calls) do calls[i] = '[' .. text(call[1]) .. ',' .. text(call[2]) .. ']' end
redis.call('SET', KEYS[1], string.format('{"value":%s,"lastUpdated":"%s","meta":{"nextFree":%s,"at":%s,"heldUntil":%s,"calls":[%s]}}',
  text(math.ceil(nextFree)), iso(now), text(nextFree), text(now), text(math.max(0, heldUntil)), table.concat(calls, ',')))
return { granted and '1' or '0', text(start), text(now) }
