#!lua flags=allow-oom
-- ARGV[1]  its token
-- Returns  1 if it lasted until now, and 0 if it ran out or was lost
local pools = require("pool/pool")

local pool = pools.open(require("keys").of(KEYS, 1))
local runs_out_at = pool.snapshots and pool.snapshots[ARGV[1]]
require("pool/snapshots").set(pool, ARGV[1], nil)
pools.save(pool)
return runs_out_at and pool.store_time < runs_out_at and 1 or 0
