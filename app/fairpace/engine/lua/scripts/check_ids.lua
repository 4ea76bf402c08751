#!lua flags=no-writes
-- Finds a request id that was answered for another body, so that its batch can be refused before any write.
-- ARGV[1]  msgpack: the request ids, then their fingerprints
-- Returns  the position of the first such id, from 1, or 0
local keys = require("keys").of(KEYS, 1)
local receipts = require("pool/receipts")

require("pool/header").require(keys)
local pool = { keys = keys, receipts = {} }
local ids, fingerprints = cmsgpack.unpack(ARGV[1])
receipts.load(pool, ids)
for i, id in ipairs(ids) do
  local receipt = receipts.get(pool, id)
  if receipt and not receipts.is_retry(receipt.fingerprint, fingerprints[i]) then
    return i
  end
end
return 0
