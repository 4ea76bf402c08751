-- An open pool: its rules, which only edits change, its tally, and whatever else has been read of it.
-- Modules take it as an argument and keep no state of their own. Nothing reaches Redis before `save`.
local constants = require("constants")
local hashes = require("pool/hashes")
local header = require("pool/header")
local records = require("records")
local Rules = require("messages/Rules")
local tuning = require("tuning")

local TALLY = constants.TALLY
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

-- Call before changing any account. Until then, as in a read, accounts plan by what they had learned before.
function pools.count_hours(pool)
  pool.is_learning = pool.rules.learns
  if pool.is_learning and pool.tally.now >= pool.tally.hour.ends_at then
    require("plans/learning").advance_pool(pool)
  end
end

function pools.store_time()
  local time = redis.call("TIME")
  return time[1] + time[2] / 1e6
end

-- Readies a pool, new or remembered, for a call.
function pools.resume(pool, store_time)
  pool.store_time, pool.work, pool.most_work = store_time, 0, math.huge -- work, in rough microseconds, bounds the call
  pool.kept, pool.requoted, pool.writes = {}, {}, false -- accounts and quotes to write, by id; and see hashes.lua
  pool.receipts, pool.new_receipts, pool.is_learning = {}, {}, false
  pools.set_time(pool)
  return pool
end

-- Without a `found` header, it reads one or ends the script.
function pools.open(keys, found, store_time)
  found = found or header.require(keys)
  local rules = Rules.read(cmsgpack.unpack(found.rules))
  return pools.resume({
    keys = keys, etag = found.etag, roster = found.roster, rules = rules,
    tally = records.Tally.unpack(redis.call("HGET", keys.quotes, TALLY)),
    policy = policies[rules.policy](), regularizer = regularizers[rules.regularizer](),
    accounts = {}, quotes = {}, -- by id, as read so far
    memo = {}, -- for what few calls need
    size = tuning.POOL_SIZE, -- of all that, in rough KiB
  }, store_time or pools.store_time())
end

function pools.save(pool)
  pool.tally.saved_at = pool.store_time
  pool.saved_tally = records.Tally.pack(pool.tally)
  local accounts = next(pool.kept) and hashes.packed(pool.kept, records.Account.pack, {})
  local quotes = hashes.packed(pool.requoted, records.Quote.pack, { TALLY, pool.saved_tally })
  if pool.writes then
    hashes.flush(pool)
  end
  if accounts then
    hashes.write("HSET", pool.keys.accounts, accounts)
  end
  hashes.write("HSET", pool.keys.quotes, quotes)
end

return pools
