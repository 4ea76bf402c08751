#!lua
-- Puts a pool's converted keys in place of the old ones, unless another replica already has.
-- ARGV[1]  when the pool that was converted was closed
-- ARGV[2]  msgpack: the length of each staged key
local keys = require("keys").of(KEYS, 1)
local staging = require("pool/staging")

if redis.call("HGET", keys.pool, "closed_at") == ARGV[1] then
  staging.adopt(cmsgpack.unpack(ARGV[2]))
  staging.drop_former_key(keys.pool)
end
