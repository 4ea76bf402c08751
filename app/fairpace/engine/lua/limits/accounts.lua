-- An account is a campaign or a shared budget, with its limits: a budget, and perhaps a daily cap.
-- It is opened only for a sampled offer, an expired quote, or a win that its tab cannot take.
local books = require("limits/books")
local constants = require("constants")
local limits = require("limits/limit")
local offers = require("prices/offers")
local plan = require("plans/plan")
local quotes = require("limits/quotes")
local records = require("records")
local tab = require("limits/tab")
local Terms = require("messages/Terms")
local tuning = require("tuning")

local accounts = {}

local function adopt(account, terms)
  limits.resize(account.budget, terms.budget)
  limits.resize(account.day, terms.daily_cap or constants.NEVER)
  if not terms.daily_cap then
    account.day.is_paced = 0
  end
  if terms.opening or account.books then
    books.set_opening(account, terms.opening or 0)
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
  pool.work, pool.size = pool.work + tuning.READ_WORK, pool.size + tuning.ACCOUNT_SIZE
  return account
end

-- As it was left, without its tab; false for an id that the pool does not know.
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

-- Brings its spend, plans and prices up to now. A call that saves the pool must then `keep` it.
function accounts.open(pool, id)
  local account = pool.accounts[id] or accounts.find(pool, id)
  if account then
    local quote = quotes.get(pool, id)
    if quote and quote.tab_wins > 0 then
      tab.post(account, quote)
    end
    if account.version ~= account.terms.version then
      adopt(account, account.terms)
    end
    if account.books then
      books.lapse(pool, account)
    end
    plan.advance(pool, account)
    account.idleness = accounts.idleness(pool, account.terms, pool.tally.now)
      or account.is_closed == 1 and "out_of_schedule"
    offers.size_wins(pool, account)
    for i = 1, #account.limits do
      limits.pass(account.limits[i])
    end
    pool.policy.drift(pool, account)
  end
  return account
end

-- Has an open account written, and returns its new quote. A campaign's quote never outlasts its shared budget's, so
-- that a request need only check the campaign's; so keep a shared budget before its campaign.
function accounts.keep(pool, account)
  local shared_id, expires_by = account.terms.shared, constants.NEVER
  if shared_id then
    local shared_quote = quotes.get(pool, shared_id)
    if not shared_quote or pool.tally.now >= math.min(shared_quote.stale_at, shared_quote.expires_at) then
      shared_quote = accounts.keep(pool, accounts.open(pool, shared_id))
    end
    expires_by = shared_quote.expires_at
  end
  pool.kept[account.id], pool.work = account, pool.work + tuning.OPEN_WORK
  return quotes.issue(pool, account, expires_by)
end

-- Debits an open account's budget and its day; a negative amount is a refund. `move_price` is the policy's.
function accounts.spend(pool, account, cost, day_cost, move_price)
  if cost ~= 0 and not account.idleness then
    move_price(pool, account, account.budget, cost)
  end
  limits.spend(account.budget, cost)
  if day_cost ~= 0 and account.terms.daily_cap and not account.idleness then
    move_price(pool, account, account.day, day_cost)
  end
  limits.spend(account.day, day_cost)
end

-- Returns spend to an open account: to its present period if that paid, and else to earlier ones; and to its day if
-- that paid. Nothing goes below 0, though a credit may have taken it back already. Returns how much it took back.
function accounts.take_back(pool, account, amount, in_period, is_today)
  amount = math.max(math.min(amount, books.spent_here(account)), 0)
  local from_period = in_period and math.min(amount, books.billed(account, account.budget)) or 0
  local from_day = is_today and math.min(from_period, books.billed(account, account.day)) or 0
  accounts.spend(pool, account, -from_period, -from_day, pool.policy.adjust)
  if from_period < amount then
    books.of(account).earlier = books.of(account).earlier - (amount - from_period)
  end
  return amount
end

return accounts
