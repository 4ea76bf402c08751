#!lua flags=allow-oom
-- Lets one worker work out the pool's next outlook, if it has bookings and they or its traffic have changed.
-- ARGV[1]  the least seconds since the last was begun, after an edit
-- ARGV[2]  the same, after only requests
-- ARGV[3]  the same, but on the pool's clock, and enough by itself
-- Returns  1 if one is due, else 0
local constants = require("constants")
local keys = require("keys").of(KEYS, 1)
local now = require("pool/clock").store_time()
local etag = require("pool/header").require(keys).etag
local Tally = require("records/Tally")

if redis.call("ZLEXCOUNT", keys.indexes, "(" .. constants.BOOKED, "(" .. constants.BOOKED .. "\255") == 0 then
  return 0
end
local tally = Tally.unpack(redis.call("HGET", keys.cards, constants.TALLY))
local last = redis.call("HGET", keys.pool, "outlook_basis")
if last then
  local time, last_etag, last_requests, pool_time = cmsgpack.unpack(last)
  local wait = etag ~= last_etag and ARGV[1] or tally.requests ~= last_requests and ARGV[2] or math.huge
  if now - time < tonumber(wait) and tally.now - (pool_time or 0) < tonumber(ARGV[3]) then
    return 0
  end
end
redis.call("HSET", keys.pool, "outlook_basis", cmsgpack.pack(now, etag, tally.requests, tally.now))
return 1
