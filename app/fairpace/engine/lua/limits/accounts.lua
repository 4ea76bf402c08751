-- An account is a campaign or a shared budget, with its limits: a budget, and perhaps a daily cap.
-- It is opened only for a winner, a sampled offer or an expired quote. Other requests see its quote.
local constants = require("constants")
local limits = require("limits/limit")
local offers = require("prices/offers")
local plan = require("plans/plan")
local quotes = require("limits/quotes")
local records = require("records")
local Terms = require("messages/Terms")
local tuning = require("tuning")

local accounts = {}

local function adopt(account, terms)
  limits.resize(account.budget, terms.budget)
  limits.resize(account.day, terms.daily_cap or constants.NEVER)
  if not terms.daily_cap then
    account.day.is_paced = 0
  end
  -- No sweep has visited it since the edit.
  account.version, account.steady_until, account.pull = terms.version, -constants.NEVER, 0
end

local function read(pool, id)
  local packed_terms = redis.call("HGET", pool.keys.terms, id)
  if not packed_terms then
    return false
  end
  local packed, terms = redis.call("HGET", pool.keys.accounts, id), Terms.read(cmsgpack.unpack(packed_terms))
  local account = packed and records.Account.unpack(packed) or records.Account.new()
  account.id, account.terms = id, terms
  account.limits = { account.budget, terms.daily_cap and account.day or nil }
  if account.version ~= terms.version then
    adopt(account, terms)
  end
  pool.work, pool.size = pool.work + tuning.READ_WORK, pool.size + tuning.ACCOUNT_SIZE
  return account
end

-- As it was left; false for an id that the pool does not know.
function accounts.find(pool, id)
  if pool.accounts[id] == nil then
    pool.accounts[id] = read(pool, id)
  end
  return pool.accounts[id]
end

-- Why a campaign with these terms is not running at `time`, or nil.
function accounts.idleness(pool, terms, time)
  if terms.paused_at then
    return "paused"
  elseif pool.rules.is_dated and (time < terms.starts_at or time >= terms.ends_at) then
    return "out_of_flight"
  end
end

-- Brings its plans and prices up to now. Only `keep` makes that last.
function accounts.open(pool, id)
  local account = pool.accounts[id] or accounts.find(pool, id)
  if account then
    plan.advance(pool, account)
    account.idleness = accounts.idleness(pool, account.terms, pool.tally.now)
      or account.is_closed == 1 and "out_of_schedule"
    account.win_cost = offers.win_cost(pool, account.offers)
    for i = 1, #account.limits do
      limits.pass(account.limits[i])
    end
    pool.policy.drift(pool, account)
  end
  return account
end

-- When a quote expires, and when half of its life is gone.
local function life_of(quote)
  local expires_at, issued_at = records.Quote.pick(quote)
  return expires_at, (issued_at + expires_at) / 2
end

-- Has an open account written, with a new quote. A campaign's quote never outlasts its shared budget's, so that a
-- request need only check the campaign's; so keep a shared budget before its campaign.
function accounts.keep(pool, account)
  local shared_id, expires_by = account.terms.shared, constants.NEVER
  if shared_id then
    if not quotes.get(pool, shared_id) or pool.tally.now >= select(2, life_of(pool.quotes[shared_id])) then
      accounts.keep(pool, accounts.open(pool, shared_id))
    end
    expires_by = life_of(pool.quotes[shared_id])
  end
  pool.kept[account.id], pool.work = account, pool.work + tuning.OPEN_WORK
  quotes.issue(pool, account, expires_by)
end

-- Debits every limit of an open account. A negative `cost` is a refund, which a day gets only if it was the `day`
-- that paid.
function accounts.spend(pool, account, cost, day)
  local is_today, is_priced = cost > 0 or day == account.day.period, cost ~= 0 and not account.idleness
  if is_priced then
    pool.policy.charge(pool, account, account.budget, cost)
  end
  limits.spend(account.budget, cost)
  if is_today and is_priced and account.terms.daily_cap then
    pool.policy.charge(pool, account, account.day, cost)
  end
  if is_today then
    limits.spend(account.day, cost)
  end
end

return accounts
