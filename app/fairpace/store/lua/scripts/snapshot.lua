#!lua
-- Copies what decisions change to staged keys, so that an export reads one moment of a pool that is serving.
-- ARGV[1]  seconds for the copies to live
-- Returns  the etag, the tally, and the number of fields copied
local header = require("header")
local keys = require("keys")

local copied = 0
for i = 1, keys.count do
  if KEYS[i] == keys.accounts or KEYS[i] == keys.agents then
    redis.call("COPY", KEYS[i], KEYS[keys.count + i])
    redis.call("EXPIRE", KEYS[keys.count + i], ARGV[1])
    copied = copied + redis.call("HLEN", KEYS[i])
  end
end
return { header.etag, header.tally, copied }
