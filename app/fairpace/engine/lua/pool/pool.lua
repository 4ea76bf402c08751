-- A pool for the length of one call: its rules, which only edits change, its tally, and whatever the call has read.
-- Every module takes it as an argument and keeps no state of its own. Nothing reaches Redis before `save`.
local hashes = require("pool/hashes")
local records = require("records")
local Rules = require("messages/Rules")

local policies, regularizers = require("prices/policies/*"), require("prices/regularizers/*")

local pools = {}

-- `tally.now` is a count of requests, or Unix seconds that never step back.
function pools.set_time(pool, at)
  local rules, tally = pool.rules, pool.tally
  if not rules.is_dated then
    tally.now = tally.requests
  else
    tally.now = math.max(tally.now, not rules.takes_time and pool.store_time or at or 0)
  end
end

function pools.store_time()
  local time = redis.call("TIME")
  return time[1] + time[2] / 1e6
end

function pools.open(keys, header, store_time)
  local rules = Rules.read(cmsgpack.unpack(header.rules))
  local pool = {
    keys = keys, etag = header.etag, roster = header.roster, store_time = store_time or pools.store_time(),
    rules = rules, tally = records.Tally.unpack(header.tally),
    policy = policies[rules.policy](), regularizer = regularizers[rules.regularizer](),
    work = 0, -- in rough microseconds; it bounds how long Redis is held
    accounts = {}, quotes = {}, unpacked_quotes = {}, receipts = {}, -- by id, as read so far
    memo = {}, -- for what few calls need
    writes = {}, -- by key, then by field
  }
  pools.set_time(pool)
  return pool
end

function pools.save(pool)
  hashes.put(pool, pool.keys.pool, "tally", pool.tally, records.Tally.pack)
  hashes.flush(pool)
end

return pools
