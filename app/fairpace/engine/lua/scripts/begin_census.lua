#!lua flags=allow-oom
-- Lets one worker take the pool's next census.
-- ARGV[1]  the least seconds since the last was begun
-- Returns  1 if one is due, else 0
local keys = require("keys").of(KEYS, 1)
local now = require("pool/clock").store_time()
require("pool/header").require(keys)

if now - (tonumber(redis.call("HGET", keys.pool, "counted_at")) or 0) < tonumber(ARGV[1]) then
  return 0
end
redis.call("HSET", keys.pool, "counted_at", string.format("%.3f", now))
return 1
