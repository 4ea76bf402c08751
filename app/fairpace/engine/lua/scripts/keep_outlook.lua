#!lua flags=allow-oom
-- ARGV[1]  an outlook, which replaces the last. See engine/outlooks.py
local keys = require("keys").of(KEYS, 1)

require("pool/header").require(keys)
redis.call("HSET", keys.pool, "outlook", ARGV[1])
