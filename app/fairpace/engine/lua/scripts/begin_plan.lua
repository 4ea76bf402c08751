#!lua
-- Lets one planner make the pool's next plan, if that is due.
-- ARGV[1]  the planner's token; or "" to only look, due or not
-- Returns  0 if none is due, or 1 if another planner is making it. Else the tally, the rules, the etag, the index of
--          the sample, and whether an edit is being applied
local plans = require("pool/plans")
local pools = require("pool/pool")
local Tally = require("records/Tally")
local keys = require("keys").of(KEYS, 1)
local pool = pools.open(keys)

if pool.tally.first_time < 0 or ARGV[1] ~= "" and not plans.is_due(pool) then
  return 0
elseif ARGV[1] ~= "" and not plans.begin(pool, ARGV[1]) then
  return 1
elseif ARGV[1] ~= "" then
  redis.call("UNLINK", keys.changed)
  pools.save(pool) -- a remembered copy would not know that it is being planned
end
return {
  Tally.pack(pool.tally), redis.call("HGET", keys.pool, "rules"), pool.etag,
  redis.call("HGET", keys.sample, require("constants").SAMPLE_INDEX), redis.call("EXISTS", keys.journal),
}
