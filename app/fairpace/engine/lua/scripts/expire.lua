#!lua flags=allow-oom
-- Drops what a pool no longer needs: old receipts that no decision has come by to drop, the days of long-gone
-- campaigns, and staged keys that were left behind. It only frees memory, so it runs on a full store too.
local keys = require("keys").of(KEYS, 1)
local pools = require("pool/pool")

local pool = pools.open(keys)
require("pool/staging").release(keys.pool, pool.store_time)
if redis.call("EXISTS", keys.retired) == 1 then
  require("books/retired").expire(pool)
end
if redis.call("EXISTS", keys.receipts, keys.old_receipts, keys.charges, keys.old_charges) > 0 then
  require("pool/receipts").rotate(pool)
  pools.save(pool)
end
