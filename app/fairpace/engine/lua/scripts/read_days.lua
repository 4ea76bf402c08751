#!lua flags=no-writes
-- Reads what campaigns delivered by day, in a pool on the clock.
-- ARGV     the first and the last date, and then campaign ids
-- Returns  the week of traffic that a campaign read alone plans by, unless it is flat. Then three things for each id:
--          its profile, the packed sheets of its ledger, and its field of the `retired` key. Any may be nil
-- Only a campaign that is read alone is opened, so only then does today have its plan.
local accounts = require("accounts/accounts")
local ledgers = require("books/ledger")
local supply = require("plans/supply")

local pool = require("pool/pool").open(require("keys").of(KEYS, 1))
local first_date, last_date, ids = tonumber(ARGV[1]), tonumber(ARGV[2]), { unpack(ARGV, 3) }

require("accounts/quotes").load(pool, ids)
local found = { false }
for i, id in ipairs(ids) do
  local campaign = #ids == 1 and accounts.open(pool, id) or accounts.with_tab(pool, id)
  found[3 * i - 1] = redis.call("HGET", pool.keys.profiles, id)
  found[3 * i] = campaign and ledgers.packed(pool, campaign, first_date, last_date)
  found[3 * i + 1] = redis.call("HGET", pool.keys.retired, id)
  if #ids == 1 and campaign then
    found[1] = supply.of_account(pool, campaign).week or false
  end
end
return found
