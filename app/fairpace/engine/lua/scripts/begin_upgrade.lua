#!lua
-- Closes a pool in an older format to every release, so that it holds still while it is converted. Older releases
-- refuse the new number, and this one sees `upgrading`. Nothing else changes, so anyone can begin again.
-- Returns  the pool's etag, or nil if it is in the present format
local header = require("pool/header")
local keys = require("keys").of(KEYS, 1)

local found, refusal, older_etag = header.find(keys)
if found then
  return nil
elseif not older_etag then
  header.raise(refusal)
end
redis.call("HSET", keys.pool, "format", require("constants").FORMAT, "upgrading", 1)
return older_etag
