-- KEYS: lane. ARGV: server, then receipts. Returns the positions, from 0, of those that the server no longer has.
local lost = {}
for i = 2, #ARGV do
  if #redis.call('XPENDING', KEYS[1], 'servers', ARGV[i], ARGV[i], 1, ARGV[1]) == 1 then
    redis.call('XCLAIM', KEYS[1], 'servers', ARGV[1], 0, ARGV[i], 'JUSTID')
  else
    table.insert(lost, i - 2)
  end
end
return lost
