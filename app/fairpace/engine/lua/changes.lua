-- Applies an edit's changes to accounts. Ledgers and prices stay. An account whose terms change is first brought up to
-- now under the old ones, so that the new ones hold from this moment.
local accounts = require("accounts/accounts")
local Change = require("messages/Change")
local change_log = require("pool/change_log")
local constants = require("constants")
local hashes = require("pool/hashes")
local ledgers = require("books/ledger")
local plans = require("pool/plans")
local pools = require("pool/pool")
local cards = require("accounts/cards")
local retired = require("books/retired")
local Rules = require("messages/Rules")
local subtotals = require("books/subtotals")
local Terms = require("messages/Terms")
local tuning = require("tuning")

local changes = {}

-- Returns the account, open under its old terms, if it is to have new ones.
local function close_old_terms(pool, change)
  local old_terms = redis.call("HGET", pool.keys.terms, change.account)
  if not old_terms or old_terms == change.terms then
    return nil
  elseif change.retires_as then
    retired.add(pool, accounts.open(pool, change.account), change.retires_as)
  end
  if not change.terms then
    ledgers.drop(pool, accounts.find(pool, change.account))
  elseif pool.tally.now > 0 then
    return accounts.open(pool, change.account)
  end
end

local function adopt_terms(pool, change, account)
  local terms = Terms.read(cmsgpack.unpack(change.terms))
  if not account then
    cards.adopt(pool, change.account, terms)
    return
  elseif terms.limits_since and terms.limits_since ~= account.terms.limits_since then
    subtotals.draw(pool, account, terms.limits_since)
  end
  accounts.change_terms(pool, account, terms)
  -- Its shared budget may be new, or have yet to adopt its own terms. So that is left to its next use.
  pool.kept_accounts[account.id], pool.kept_cards[account.id] = account, pool.cards[account.id]
  accounts.copy_to_card(pool, account)
end

-- The edit's rules and zones, which are stored only at the end of the call.
local function adopt_rules(pool, header, pool_terms)
  for i = 1, #header, 2 do
    pool.rules = header[i] == "rules" and Rules.read(cmsgpack.unpack(header[i + 1])) or pool.rules
  end
  for i = 1, #pool_terms, 2 do
    if string.find(pool_terms[i], constants.ZONE, 1, true) == 1 then
      pool.memo[pool_terms[i]] = cmsgpack.unpack(pool_terms[i + 1])
    end
  end
end

-- `fixed_step` keeps its prices apart from the accounts.
local function drop_paper_price(pool, id)
  local paper_prices = cmsgpack.unpack(hashes.get(pool, pool.keys.pool, "prices") or "")
  if paper_prices then
    paper_prices.prices[id] = nil
    hashes.put(pool, pool.keys.pool, "prices", cmsgpack.pack(paper_prices))
    pool.work = pool.work + tuning.CHANGE_WORK
  end
end

local function drop(pool, id)
  local keys = pool.keys
  pool.kept_accounts[id], pool.kept_cards[id] = nil, nil
  hashes.delete(pool, keys.accounts, id)
  hashes.delete(pool, keys.cards, id)
  pools.note_change(pool, id)
  hashes.delete(pool, keys.estimates, id)
  if pool.rules.agents ~= "named" then
    hashes.delete(pool, keys.agents, id)
  end
  drop_paper_price(pool, id)
end

local function store(pool, change)
  local keys, id = pool.keys, change.account
  hashes.put(pool, keys.profiles, id, change.profile or false)
  hashes.put(pool, keys.terms, id, change.terms or false)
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

-- Works through the first of these packed changes, up to `pool.most_work`. Returns those, for `save`. The last two
-- are those of a `Commit`, if the pool's own settings change too.
function changes.prepare(pool, packed_changes, header, pool_terms)
  local applied, opened = {}, {}
  while #applied < #packed_changes and pool.work <= pool.most_work do
    local change = Change.read(cmsgpack.unpack(packed_changes[#applied + 1]))
    table.insert(applied, change)
    opened[change] = close_old_terms(pool, change)
    if change.note then
      change_log.add(pool, change.account, change.note)
    end
    pool.work = pool.work + tuning.CHANGE_WORK
  end
  adopt_rules(pool, header or {}, pool_terms or {})
  for _, change in ipairs(applied) do
    local card = cards.get(pool, change.account)
    if change.terms and (opened[change] or not card or pool.tally.now == 0) then
      adopt_terms(pool, change, opened[change])
    end
    store(pool, change)
  end
  plans.hasten(pool, pool.tally.now)
  return applied
end

function changes.save(pool, applied)
  pools.save(pool) -- a new tally, which outdates any remembered copy
  for _, change in ipairs(applied) do
    reindex(pool, change)
  end
end

return changes
