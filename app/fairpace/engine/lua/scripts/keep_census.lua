#!lua flags=allow-oom
-- ARGV[1]  a census, which replaces the last
local keys = require("keys").of(KEYS, 1)

require("pool/header").require(keys)
redis.call("HSET", keys.pool, "census", ARGV[1])
