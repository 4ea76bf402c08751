#!lua
-- Ends a plan, and says when the next is due.
-- ARGV     the planner's token; the etag that it was made under; its `Planning`, packed; and the pool's week, or ""
-- Returns  1, or 0 if another planner has taken over
local Planning = require("records/Planning")
local plans = require("pool/plans")
local pools = require("pool/pool")
local pool = pools.open(require("keys").of(KEYS, 1))

local planning, sum = Planning.unpack(ARGV[3]), 0
for _, value in pairs(planning) do
  sum = sum + 0 * value
end
if sum ~= 0 or not plans.go_on(pool, ARGV[1]) then
  return 0
end
planning.made_at, planning.sampled = pool.store_time, pool.tally.planning.sampled
pool.tally.planning = planning
if pool.etag ~= ARGV[2] then
  plans.hasten(pool, pool.tally.now + 1)
end
pools.save(pool)
plans.finish(pool)
if ARGV[4] ~= "" then
  redis.call("HSET", pool.keys.pool, "week", ARGV[4])
end
return 1
