#!lua flags=allow-oom
-- Lets one worker take the pool's next census.
-- ARGV     the least seconds since the last was begun; and seconds by which to date this one back
-- Returns  the time that it is given, or 0 if none is due
local keys = require("keys").of(KEYS, 1)
local now = require("pool/clock").store_time()
require("pool/header").require(keys)

if now - (tonumber(redis.call("HGET", keys.pool, "counted_at")) or 0) < tonumber(ARGV[1]) then
  return 0
end
local counted_at = string.format("%.3f", now - ARGV[2])
redis.call("HSET", keys.pool, "counted_at", counted_at)
return counted_at
