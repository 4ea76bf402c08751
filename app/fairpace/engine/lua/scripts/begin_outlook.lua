#!lua flags=allow-oom
-- Lets one worker work out the pool's next outlook, if it has bookings and they or its traffic have changed.
-- ARGV[1]  the least seconds since the last was begun, after an edit
-- ARGV[2]  the same, after only requests
-- Returns  1 if one is due, else 0
local constants = require("constants")
local keys = require("keys").of(KEYS, 1)
local now = require("pool/clock").store_time()
local etag = require("pool/header").require(keys).etag
local Tally = require("records/Tally")

if redis.call("ZLEXCOUNT", keys.indexes, "(" .. constants.BOOKED, "(" .. constants.BOOKED .. "\255") == 0 then
  return 0
end
local requests = Tally.unpack(redis.call("HGET", keys.cards, constants.TALLY)).requests
local last = redis.call("HGET", keys.pool, "outlook_basis")
if last then
  local time, last_etag, last_requests = cmsgpack.unpack(last)
  local wait = etag ~= last_etag and ARGV[1] or requests ~= last_requests and ARGV[2] or math.huge
  if now - time < tonumber(wait) then
    return 0
  end
end
redis.call("HSET", keys.pool, "outlook_basis", cmsgpack.pack(now, etag, requests))
return 1
