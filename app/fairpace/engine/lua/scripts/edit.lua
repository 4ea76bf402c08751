#!lua
-- Replaces a pool's settings with staged ones. Ledgers and prices stay. A changed account is first brought up to now
-- under its old terms, so that the new ones hold from this moment. Its quote is then ended, and the next request that
-- names it has it adopt them.
-- ARGV[1]  msgpack: an `Edit`
-- Returns  1, or 0 if another edit came first
local accounts = require("accounts/accounts")
local hashes = require("pool/hashes")
local keys = require("keys").of(KEYS, 1)
local ledgers = require("books/ledger")
local pools = require("pool/pool")
local quotes = require("accounts/quotes")
local retired = require("books/retired")
local staging = require("pool/staging")

local edit = require("messages/Edit").read(cmsgpack.unpack(ARGV[1]))
local pool = pools.open(keys)
if pool.etag ~= edit.etag or pool.rules.zone_tables ~= edit.zone_tables then
  return 0
end

local function end_quotes()
  if edit.ended_quotes == true then
    pool.tally.quotes_version = pool.tally.quotes_version + 1
    return
  end
  quotes.load(pool, edit.ended_quotes)
  for _, id in ipairs(edit.ended_quotes) do
    local quote = pool.quotes[id]
    if quote then -- it keeps its tab
      quote.expires_at = -1
      pool.kept_quotes[id] = quote
    end
  end
end

-- `fixed_step` keeps its prices apart from the accounts.
local function drop_paper_prices()
  local paper_prices = cmsgpack.unpack(redis.call("HGET", keys.pool, "prices") or "")
  if paper_prices then
    for _, id in ipairs(edit.dropped_accounts) do
      paper_prices.prices[id] = nil
    end
    hashes.put(pool, keys.pool, "prices", cmsgpack.pack(paper_prices))
  end
end

for _, id in ipairs(pool.tally.now > 0 and edit.changed_accounts or {}) do
  accounts.keep(pool, accounts.open(pool, id))
end
for _, retiring in ipairs(edit.retired) do
  retired.add(pool, accounts.open(pool, retiring.campaign), retiring.name)
end
for _, id in ipairs(edit.dropped_accounts) do
  ledgers.drop(pool, accounts.find(pool, id))
end
end_quotes()
drop_paper_prices()
if edit.dropped_supply == true then
  pool.tally.hour.ends_at = 0
end

staging.adopt(edit.lengths)
hashes.write("HSET", keys.pool, edit.header)
pools.save(pool) -- a new tally, which outdates any remembered copy
hashes.write("HDEL", keys.accounts, edit.dropped_accounts)
hashes.write("HDEL", keys.quotes, edit.dropped_accounts)
hashes.write("HDEL", keys.agents, edit.dropped_agents)
if edit.dropped_supply == true then
  redis.call("UNLINK", keys.supply)
else
  hashes.write("HDEL", keys.supply, edit.dropped_supply)
end
return 1
