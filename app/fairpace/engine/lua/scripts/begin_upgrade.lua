#!lua
-- Closes a pool in an older format to every release, so that it holds still while it is converted. Older releases
-- refuse the new number, and this one sees `closed_at`. The data stays as it is, so anyone can begin again.
-- KEYS     the pool's, and then the one in which older formats kept the tally
-- Returns  when it was closed, or nil if it is in the present format
local constants = require("constants")
local header = require("pool/header")
local keys = require("keys").of(KEYS, 1)

local found, refusal, older_etag = header.find(keys)
if found then
  return nil
elseif not older_etag then
  header.raise(refusal)
end
if redis.call("HSETNX", keys.pool, "closed_at", table.concat(redis.call("TIME"), ".")) == 1 then
  redis.call("HSET", keys.pool, "format", constants.FORMAT)
  -- A replica of the second release may be converting this pool from format 1. Without this field it gives up.
  redis.call("HDEL", keys.pool, "upgrading")
  -- Releases since the second serve from a remembered copy while the tally is the same, so it gets one more byte.
  local packed_tally = redis.call("HGET", KEYS[#KEYS], constants.TALLY)
  if packed_tally then
    redis.call("HSET", KEYS[#KEYS], constants.TALLY, packed_tally .. "\0")
  end
end
return redis.call("HGET", keys.pool, "closed_at")
