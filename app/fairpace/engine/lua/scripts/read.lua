#!lua flags=no-writes
-- Reads accounts as the next request would find them: the first ones, for as long as there is time.
-- ARGV     their ids
-- Returns  a `Reading` of each as msgpack, the profile of each, the estimate of each, and the pool's outlook. One that
--          the pool does not have is false, nil and nil
local keys = require("keys").of(KEYS, 1)
local read_account = require("reading")
local pool = require("pool/pool").open(keys)
local tuning = require("tuning")

local rows = {}
repeat
  rows[#rows + 1] = read_account(pool, ARGV[#rows + 1])
  pool.work = pool.work + tuning.READING_WORK
until #rows == #ARGV or pool.work > tuning.MOST_WORK
return {
  cmsgpack.pack(rows), redis.call("HMGET", keys.profiles, unpack(ARGV, 1, #rows)),
  redis.call("HMGET", keys.estimates, unpack(ARGV, 1, #rows)), redis.call("HGET", keys.pool, "outlook"),
}
