#!lua flags=allow-oom
-- Begins a lease on staged keys; see store/pools/leases.py.
-- ARGV  its field, and its seconds
local keys = require("keys").of(KEYS, 1)

require("pool/header").require(keys)
redis.call("HSET", keys.pool, ARGV[1], redis.call("TIME")[1] + ARGV[2])
