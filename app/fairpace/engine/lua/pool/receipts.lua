-- What each request id was answered, for retries and settlements.
-- Receipts live in two hashes that swap once per window, so each is kept for one to two windows at no cost in keys.
local hashes = require("pool/hashes")
local Receipt = require("messages/Receipt")

local receipts = {}

function receipts.load(pool, ids)
  if #ids == 0 then
    return
  end
  if pool.has_old_receipts == nil then
    pool.has_old_receipts = redis.call("EXISTS", pool.keys.old_receipts) == 1
  end
  local current = redis.call("HMGET", pool.keys.receipts, unpack(ids))
  local old = pool.has_old_receipts and redis.call("HMGET", pool.keys.old_receipts, unpack(ids))
  for i = 1, #ids do
    pool.receipts[ids[i]] = current[i] or old and old[i]
  end
end

function receipts.get(pool, id)
  return pool.receipts[id] and Receipt.read(cmsgpack.unpack(pool.receipts[id]))
end

function receipts.put(pool, id, list)
  local packed, written = cmsgpack.pack(list), pool.new_receipts
  pool.receipts[id], written[#written + 1], written[#written + 2] = packed, id, packed
end

-- Call it just before the pool is saved.
function receipts.save(pool)
  local keys = pool.keys
  if pool.store_time - pool.tally.rotated_at >= pool.rules.request_id_window then
    pool.tally.rotated_at = pool.store_time
    redis.call("UNLINK", keys.old_receipts)
    pool.has_old_receipts = redis.call("EXISTS", keys.receipts) == 1
    if pool.has_old_receipts then
      redis.call("RENAME", keys.receipts, keys.old_receipts)
    end
  end
  hashes.write("HSET", keys.receipts, pool.new_receipts)
end

return receipts
