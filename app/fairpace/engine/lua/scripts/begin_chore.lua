#!lua flags=allow-oom
-- Lets one worker do the pool's next census, or its next scorecard.
-- ARGV     the field that says when the last was begun; the least seconds since then; and seconds by which to date
--          this one back
-- Returns  the time that it is given, or 0 if none is due
local keys = require("keys").of(KEYS, 1)
local now = require("pool/clock").store_time()
require("pool/header").require(keys)

if now - (tonumber(redis.call("HGET", keys.pool, ARGV[1])) or 0) < tonumber(ARGV[2]) then
  return 0
end
local begun_at = string.format("%.3f", now - ARGV[3])
redis.call("HSET", keys.pool, ARGV[1], begun_at)
return begun_at
