#!lua flags=no-writes
-- Reads accounts as the next request would find them.
-- ARGV     their ids
-- Returns  a `Reading` of each as msgpack, and the profile of each. One that the pool does not have is false and nil
local keys = require("keys").of(KEYS, 1)
local read_account = require("reading")
local pool = require("pool/pool").open(keys)

local rows = {}
require("accounts/quotes").load(pool, ARGV)
for i, id in ipairs(ARGV) do
  rows[i] = read_account(pool, id)
end
return { cmsgpack.pack(rows), redis.call("HMGET", keys.profiles, unpack(ARGV)) }
