-- What each request id and each charge id was answered, for retries, settlements and reversals.
-- Either kind lives in two hashes that swap once per window. So a receipt is kept for one to two windows, and needs no
-- key of its own to expire.
local ChargeReceipt = require("messages/ChargeReceipt")
local hashes = require("pool/hashes")
local Receipt = require("messages/Receipt")

local DIGEST = 8 -- bytes

local receipts = {}

local function digest_at(fingerprint, n)
  return string.sub(fingerprint, (n - 1) * DIGEST + 1, n * DIGEST)
end

-- Whether an item's fingerprint is that of a receipt. See engine/fingerprints.py.
function receipts.is_retry(stored, given)
  if #stored > DIGEST then
    return digest_at(stored, 1) == digest_at(given, 1) or digest_at(stored, 2) == digest_at(given, 2)
  end
  for n = 1, #given / DIGEST do
    if digest_at(given, n) == stored then
      return true
    end
  end
  return false
end

function receipts.stored_part(fingerprint)
  return string.sub(fingerprint, 1, 2 * DIGEST)
end

-- Reads the receipts of these request ids, for `get`.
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

function receipts.put(pool, id, receipt)
  local packed, written = Receipt.pack(receipt), pool.new_receipts
  pool.receipts[id] = packed
  written[#written + 1], written[#written + 2] = id, packed
end

-- Nil unless the charge was made within the pool's `charge_id_window`.
function receipts.of_charge(pool, id)
  local packed = hashes.get(pool, pool.keys.charges, id) or redis.call("HGET", pool.keys.old_charges, id)
  local charge_receipt = packed and ChargeReceipt.read(cmsgpack.unpack(packed))
  if charge_receipt and pool.store_time - charge_receipt.time <= pool.rules.charge_id_window then
    return charge_receipt
  end
end

function receipts.put_charge(pool, id, charge_receipt)
  hashes.put(pool, pool.keys.charges, id, ChargeReceipt.pack(charge_receipt))
end

-- Returns whether there is an old hash afterwards.
local function swap(current, old)
  redis.call("UNLINK", old)
  if redis.call("EXISTS", current) == 0 then
    return false
  end
  redis.call("RENAME", current, old)
  return true
end

-- Call it just before the pool is saved.
function receipts.rotate(pool)
  local keys, rules, tally = pool.keys, pool.rules, pool.tally
  if pool.store_time - tally.receipts_rotated_at >= rules.request_id_window then
    tally.receipts_rotated_at = pool.store_time
    pool.has_old_receipts = swap(keys.receipts, keys.old_receipts)
  end
  if pool.store_time - tally.charges_rotated_at >= rules.charge_id_window then
    tally.charges_rotated_at = pool.store_time
    swap(keys.charges, keys.old_charges)
  end
end

return receipts
