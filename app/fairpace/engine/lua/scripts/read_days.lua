#!lua flags=no-writes
-- Reads what campaigns delivered by day, in a pool on the clock.
-- ARGV     the first and the last date, and then campaign ids
-- Returns  the pool's week of traffic, unless it is flat. Then three things for each id:
--          its profile, the packed sheets of its ledger, and its field of the `retired` key. Any may be nil
-- A campaign that is read alone is opened, so that today has its plan. So is one whose ledger is behind its card.
local accounts = require("accounts/accounts")
local ledgers = require("books/ledger")
local slips = require("accounts/slips")

local pool = require("pool/pool").open(require("keys").of(KEYS, 1))
local first_date, last_date, ids = tonumber(ARGV[1]), tonumber(ARGV[2]), { unpack(ARGV, 3) }

require("accounts/cards").load(pool, ids)
local found = { require("pool/traffic").week(pool) }
for i, id in ipairs(ids) do
  local campaign = accounts.find(pool, id)
  if campaign and (#ids == 1 or slips.are_waiting(campaign, pool.cards[id])) then
    accounts.open(pool, id)
  end
  found[3 * i - 1] = redis.call("HGET", pool.keys.profiles, id)
  found[3 * i] = campaign and ledgers.packed(pool, campaign, first_date, last_date)
  found[3 * i + 1] = redis.call("HGET", pool.keys.retired, id)
end
return found
