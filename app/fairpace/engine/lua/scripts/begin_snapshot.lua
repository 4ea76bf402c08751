#!lua flags=allow-oom
-- Begins a snapshot; see pool/snapshots.lua. That takes little memory, so it runs on a full store too.
-- ARGV     its token, and its seconds
-- Returns  the pool's settings, its tally and the fields of its `pool` key; or nil while an edit is being applied
local keys = require("keys").of(KEYS, 1)
local pools = require("pool/pool")

local pool = pools.open(keys)
if redis.call("EXISTS", keys.journal) == 1 then
  return nil
end
require("pool/snapshots").set(pool, ARGV[1], pool.store_time + ARGV[2])
pools.save(pool) -- a new tally, so that no remembered copy goes on without the snapshot
return { redis.call("GET", keys.settings), pool.saved_tally, redis.call("HGETALL", keys.pool) }
