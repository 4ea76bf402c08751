#!lua
-- Writes a part of a plan as whole cards, without unpacking any. One that has changed since the plan began stays.
-- ARGV     the planner's token. Then three runs of one length: ids, cards and estimates
-- Returns  the ids of those that stayed, for revise.lua; or 0 if another planner has taken over
local hashes = require("pool/hashes")
local pools = require("pool/pool")
local pool = pools.open(require("keys").of(KEYS, 1))

if not require("pool/plans").go_on(pool, ARGV[1]) then
  return 0
end
local count = (#ARGV - 1) / 3
local has_changed = redis.call("HMGET", pool.keys.changed, unpack(ARGV, 2, count + 1))
local card_fields, estimate_fields, stayed, place = {}, {}, {}, 1
for i = 1, count do
  local id = ARGV[1 + i]
  if not has_changed[i] then
    card_fields[place], card_fields[place + 1] = id, ARGV[1 + count + i]
    estimate_fields[place], estimate_fields[place + 1] = id, ARGV[1 + 2 * count + i]
    place = place + 2
  else
    stayed[#stayed + 1] = id
  end
end
pools.save(pool) -- a new tally, which outdates any remembered copy
hashes.write(pool, "HSET", pool.keys.cards, card_fields)
hashes.write(pool, "HSET", pool.keys.estimates, estimate_fields)
return stayed
