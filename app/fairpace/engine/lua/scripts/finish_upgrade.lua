#!lua
-- Puts a pool's converted keys in place of the old ones, unless another replica already has.
-- KEYS     the pool's, the staged ones, and then those that only the old pool needed
-- ARGV[1]  when the pool that was converted was closed
-- ARGV[2]  msgpack: the length of each staged key
local key_names = require("keys")
local staging = require("pool/staging")

local keys = key_names.of(KEYS, 1)
if redis.call("HGET", keys.pool, "closed_at") == ARGV[1] then
  staging.adopt(cmsgpack.unpack(ARGV[2]))
  redis.call("UNLINK", unpack(KEYS, 2 * key_names.count + 1))
end
