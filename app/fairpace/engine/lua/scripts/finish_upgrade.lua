#!lua
-- Puts a pool's converted keys in place of the old ones, unless another replica already has.
-- ARGV[1]  the etag of the pool that was converted
-- ARGV[2]  msgpack: the length of each staged key
local is_upgrading, etag = unpack(redis.call("HMGET", require("keys").of(KEYS, 1).pool, "upgrading", "etag"))

if is_upgrading and etag == ARGV[1] then
  require("pool/staging").adopt(cmsgpack.unpack(ARGV[2]))
end
