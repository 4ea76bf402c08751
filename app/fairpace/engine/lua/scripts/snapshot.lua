#!lua flags=allow-oom
-- Copies what decisions change to staged keys, so that an export reads one moment of a pool that is serving.
-- That is little beside the receipts, so it runs on a full store too.
-- Returns  the number of fields copied
local keys, staged = require("keys").of(KEYS, 1), require("keys").of(KEYS, 2)

require("pool/header").require(keys)
local copied = 0
for _, name in ipairs({ "pool", "accounts", "quotes", "agents", "days", "retired" }) do
  redis.call("COPY", keys[name], staged[name])
  copied = copied + redis.call("HLEN", keys[name])
end
return copied
