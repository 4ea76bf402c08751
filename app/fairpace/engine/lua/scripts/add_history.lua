#!lua
-- Appends a sample. A full history drops every other one and halves its rate, so it spans the pool's life
-- until samples are an hour apart, and from then on the last fifteen days.
-- ARGV[1]  the sample
-- ARGV[2]  the least seconds between samples
local keys = require("keys").of(KEYS, 1)
require("pool/header").require(keys)
local tuning = require("tuning")

local MOST_SAMPLES, LONGEST_INTERVAL = tuning.MOST_HISTORY, tuning.LONGEST_HISTORY_INTERVAL

if redis.call("RPUSH", keys.history, ARGV[1]) <= MOST_SAMPLES then
  return
end
local interval = math.max(tonumber(redis.call("HGET", keys.pool, "sample_interval")) or 0, tonumber(ARGV[2]))
if interval >= LONGEST_INTERVAL then
  redis.call("LPOP", keys.history)
  return
end
local samples, kept = redis.call("LRANGE", keys.history, 0, -1), {}
for i = 1, #samples, 2 do
  kept[#kept + 1] = samples[i]
end
redis.call("DEL", keys.history)
redis.call("RPUSH", keys.history, unpack(kept))
redis.call("HSET", keys.pool, "sample_interval", math.min(2 * interval, LONGEST_INTERVAL))
