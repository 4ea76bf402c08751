#!lua flags=allow-oom
-- Drops old receipts from a pool that no decision has visited, and staged keys that were left behind.
-- It only frees memory, so it runs on a full store too.
local keys = require("keys").of(KEYS, 1)
local pools = require("pool/pool")

local pool = pools.open(keys)
require("pool/staging").release(keys.pool, pool.store_time)
if redis.call("EXISTS", keys.receipts, keys.old_receipts) > 0 then
  require("pool/receipts").save(pool)
  pools.save(pool)
end
