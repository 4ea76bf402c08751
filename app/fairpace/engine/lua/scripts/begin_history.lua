#!lua
-- Lets one worker take the pool's next sample for the dashboard.
-- ARGV[1]  the least seconds between samples
-- Returns  the store's time if a sample is due, else nil
local keys = require("keys").of(KEYS, 1)
local now = require("pool/clock").store_time()
require("pool/header").require(keys)

local sampled = redis.call("HMGET", keys.pool, "sampled_at", "sample_interval")
if now - (tonumber(sampled[1]) or 0) < math.max(tonumber(sampled[2]) or 0, tonumber(ARGV[1])) then
  return nil
end
local time = string.format("%.3f", now)
redis.call("HSET", keys.pool, "sampled_at", time)
return time
