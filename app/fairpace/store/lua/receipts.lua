-- What each request id was answered, for retries and settlements. A receipt is
--   { fingerprint, store time, answer, debits, utilities, settlement }
-- They live in two hashes that swap once per window, so each is kept for one to two windows at no cost in keys.
local hashes = require("hashes")
local keys = require("keys")
local pool = require("pool")

local receipts = { FINGERPRINT = 1, TIME = 2, ANSWER = 3, DEBITS = 4, UTILITIES = 5, SETTLEMENT = 6 }
local packed, written = {}, {}

function receipts.load(ids)
  if #ids == 0 then
    return
  end
  local current = redis.call("HMGET", keys.receipts, unpack(ids))
  local old = redis.call("HMGET", keys.old_receipts, unpack(ids))
  for i, id in ipairs(ids) do
    packed[id] = current[i] or old[i]
  end
end

function receipts.get(id)
  return packed[id] and cmsgpack.unpack(packed[id])
end

function receipts.put(id, receipt)
  packed[id] = cmsgpack.pack(receipt)
  written[#written + 1] = id
  written[#written + 1] = packed[id]
end

function receipts.save()
  if pool.store_time - pool.tally.rotated_at >= pool.rules.request_id_window then
    pool.tally.rotated_at = pool.store_time
    redis.call("UNLINK", keys.old_receipts)
    if redis.call("EXISTS", keys.receipts) == 1 then
      redis.call("RENAME", keys.receipts, keys.old_receipts)
    end
  end
  hashes.write("HSET", keys.receipts, written)
end

return receipts
