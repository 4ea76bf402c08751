#!lua flags=allow-oom
-- ARGV  "census", "outlook" or "scorecard"; and the new one, which replaces the last
local keys = require("keys").of(KEYS, 1)

require("pool/header").require(keys)
redis.call("HSET", keys.pool, ARGV[1], ARGV[2])
