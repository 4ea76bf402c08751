#!lua flags=allow-oom
-- Drops what a pool no longer needs: old receipts that no decision has come by to drop, and the days of long-gone
-- campaigns. It only frees memory, so it runs on a full store too.
-- Returns  the tokens of the leases that are over, whose staged keys the caller removes
local constants = require("constants")
local keys = require("keys").of(KEYS, 1)
local pools = require("pool/pool")

local pool = pools.open(keys)
if redis.call("EXISTS", keys.retired) == 1 then
  require("books/retired").expire(pool)
end
if redis.call("EXISTS", keys.receipts, keys.old_receipts, keys.charges, keys.old_charges) > 0 then
  require("pool/receipts").rotate(pool)
  pools.save(pool)
end

local tokens = {}
for _, field in ipairs(redis.call("HKEYS", keys.pool)) do
  local token = string.match(field, "^" .. constants.LEASE .. "(.*)")
  if token and tonumber(redis.call("HGET", keys.pool, field)) <= pool.store_time then
    table.insert(tokens, token)
  end
end
return tokens
