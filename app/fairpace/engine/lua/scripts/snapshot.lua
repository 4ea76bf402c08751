#!lua
-- Copies what decisions change to staged keys, so that an export reads one moment of a pool that is serving.
-- ARGV[1]  seconds for the copies to live
-- Returns  the number of fields copied
local keys, staged = require("keys").of(KEYS, 1), require("keys").of(KEYS, 2)

require("pool/header").require(keys)
local copied = 0
for _, name in ipairs({ "pool", "accounts", "quotes", "agents" }) do
  redis.call("COPY", keys[name], staged[name])
  redis.call("EXPIRE", staged[name], ARGV[1])
  copied = copied + redis.call("HLEN", keys[name])
end
return copied
