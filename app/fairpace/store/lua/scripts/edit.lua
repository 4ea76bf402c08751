#!lua
-- Replaces a pool's settings with staged ones. Spend and prices stay: accounts adopt new terms when next touched.
-- ARGV[1]  the etag that the edit was made against
-- ARGV[2]  msgpack: the length of each staged key, the header's new fields, and the ids of accounts to drop
-- Returns  1, or 0 if another edit came first
local hashes = require("hashes")
local header = require("header")
local keys = require("keys")
local staging = require("staging")

if header.etag ~= ARGV[1] then
  return 0
end
local lengths, fields, dropped = cmsgpack.unpack(ARGV[2])
staging.adopt(lengths)
hashes.write("HSET", keys.pool, fields)
hashes.write("HDEL", keys.accounts, dropped.accounts)
hashes.write("HDEL", keys.agents, dropped.agents)
return 1
