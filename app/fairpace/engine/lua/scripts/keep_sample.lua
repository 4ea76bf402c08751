#!lua
-- Renews a planner's lease, and changes the pool's sample.
-- ARGV     the planner's token. Then, if there is a change, HSET or HDEL and that command's arguments
-- Returns  1, or 0 if another planner has taken over
local pool = require("pool/pool").open(require("keys").of(KEYS, 1))

if not require("pool/plans").go_on(pool, ARGV[1]) then
  return 0
elseif ARGV[2] then
  redis.call(ARGV[2], pool.keys.sample, unpack(ARGV, 3))
end
return 1
