#!lua
-- Copies what decisions change to staged keys, so that an export reads one moment of a pool that is serving.
-- ARGV[1]  seconds for the copies to live
-- Returns  the header's fields and values, then the lengths of the two copies
local keys = require("keys")
require("header")

local reply = { redis.call("HGETALL", keys.pool) }
for i, key in ipairs({ keys.accounts, keys.agents }) do
  redis.call("COPY", key, KEYS[keys.count + i])
  redis.call("EXPIRE", KEYS[keys.count + i], ARGV[1])
  reply[i + 1] = redis.call("HLEN", key)
end
return reply
