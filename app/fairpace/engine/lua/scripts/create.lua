#!lua
-- Makes a pool of staged keys.
-- ARGV[1]  msgpack: the length of each staged key
-- Returns  1, or 0 if the pool exists
local keys = require("keys").of(KEYS, 1)
local staging = require("pool/staging")

if redis.call("EXISTS", keys.pool) == 1 then
  return 0
end
staging.adopt(cmsgpack.unpack(ARGV[1]))
return 1
