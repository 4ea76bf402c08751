-- Applies an edit's changes to accounts. Ledgers and prices stay. An account whose terms change is first brought up to
-- now under the old ones, so that the new ones hold from this moment. Its quote is then ended, and the next request
-- that names it has it adopt them.
local accounts = require("accounts/accounts")
local Change = require("messages/Change")
local change_log = require("pool/change_log")
local constants = require("constants")
local hashes = require("pool/hashes")
local ledgers = require("books/ledger")
local pools = require("pool/pool")
local quotes = require("accounts/quotes")
local retired = require("books/retired")
local subtotals = require("books/subtotals")
local Terms = require("messages/Terms")
local tuning = require("tuning")

local changes = {}

-- Returns whether the account's quote is outdated.
local function close_old_terms(pool, change)
  local old_terms = redis.call("HGET", pool.keys.terms, change.account)
  if not old_terms or old_terms == change.terms then
    return false
  elseif change.retires_as then
    retired.add(pool, accounts.open(pool, change.account), change.retires_as)
  end
  if not change.terms then
    ledgers.drop(pool, accounts.find(pool, change.account))
  elseif pool.tally.now > 0 then
    local account, terms = accounts.open(pool, change.account), Terms.read(cmsgpack.unpack(change.terms))
    if terms.limits_since and terms.limits_since ~= account.terms.limits_since then
      subtotals.draw(pool, account, terms.limits_since)
    end
    accounts.keep(pool, account)
  end
  return true
end

local function end_quotes(pool, ids)
  if ids == true then
    pool.tally.quotes_version = pool.tally.quotes_version + 1
    return
  end
  quotes.load(pool, ids)
  for _, id in ipairs(ids) do
    local quote = pool.quotes[id]
    if quote then -- it keeps its tab
      quote.expires_at = -1
      pool.kept_quotes[id] = quote
    end
  end
end

-- `fixed_step` keeps its prices apart from the accounts.
local function drop_paper_price(pool, id)
  local paper_prices = cmsgpack.unpack(hashes.get(pool, pool.keys.pool, "prices") or "")
  if paper_prices then
    paper_prices.prices[id] = nil
    hashes.put(pool, pool.keys.pool, "prices", cmsgpack.pack(paper_prices))
    pool.work = pool.work + tuning.WEEK_WORK
  end
end

local function drop(pool, id)
  local keys = pool.keys
  pool.kept_accounts[id], pool.kept_quotes[id] = nil, nil
  hashes.delete(pool, keys.accounts, id)
  hashes.delete(pool, keys.quotes, id)
  hashes.delete(pool, keys.supply, constants.PATTERN .. id)
  hashes.delete(pool, keys.supply, constants.WEEK .. id)
  if pool.rules.agents ~= "named" then
    hashes.delete(pool, keys.agents, id)
  end
  drop_paper_price(pool, id)
end

local function store(pool, change)
  local keys, id = pool.keys, change.account
  hashes.put(pool, keys.profiles, id, change.profile or false)
  hashes.put(pool, keys.terms, id, change.terms or false)
  hashes.put(pool, keys.terms, constants.KNOTS .. id, change.knots or false)
  hashes.put(pool, keys.terms, constants.PAST .. id, change.past or false)
  if not change.profile then
    drop(pool, id)
  end
  if #change.indexed + #change.unindexed > 0 then
    pool.tally.stretch.is_outdated = 1
  end
end

local function reindex(pool, change)
  for _, entry in ipairs(change.unindexed) do
    redis.call("ZREM", pool.keys.indexes, entry)
  end
  for _, entry in ipairs(change.indexed) do
    redis.call("ZADD", pool.keys.indexes, 0, entry)
  end
end

-- Works through the first of these packed changes, up to `pool.most_work`. Returns those, for `save`.
-- Opening one account can renew another's quote, so all are opened before any quote is ended.
function changes.prepare(pool, packed_changes)
  local applied, outdated = {}, {}
  while #applied < #packed_changes and pool.work <= pool.most_work do
    local change = Change.read(cmsgpack.unpack(packed_changes[#applied + 1]))
    table.insert(applied, change)
    if close_old_terms(pool, change) then
      table.insert(outdated, change)
    end
    if change.note then
      change_log.add(pool, change.account, change.note)
    end
    local member_count = type(change.members) == "table" and #change.members or 0
    pool.work = pool.work + tuning.CHANGE_WORK + member_count * tuning.QUOTE_WORK
  end
  for _, change in ipairs(outdated) do
    end_quotes(pool, { change.account })
    end_quotes(pool, change.members or {})
  end
  for _, change in ipairs(applied) do
    store(pool, change)
  end
  return applied
end

function changes.save(pool, applied)
  pools.save(pool) -- a new tally, which outdates any remembered copy
  for _, change in ipairs(applied) do
    reindex(pool, change)
  end
end

return changes
