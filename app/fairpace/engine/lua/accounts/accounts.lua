-- An account is a campaign or a shared budget: its ledger, its limits, and what it has learned.
-- Most requests need only its quote. To change it, `open` it, and then `keep` it.
local Account = require("records/Account")
local constants = require("constants")
local Limit = require("records/Limit")
local limits = require("accounts/limit")
local offers = require("prices/offers")
local pending = require("books/pending")
local periods = require("accounts/periods")
local plan = require("plans/plan")
local quotes = require("accounts/quotes")
local tabs = require("accounts/tab")
local Terms = require("messages/Terms")
local tuning = require("tuning")

---@class Account
---@field id string
---@field terms Terms
---@field budget Limit the first of its `limits`
---@field cap Limit the second, if it has a daily cap
---@field idleness string why it is not running now, or false
---@field win_cost number what a win is likely to cost
---@field spend_size number the amounts in which its spend comes: a win's cost, or a click's
---@field rho number its budget per request, if a regularizer ties its price to others

local accounts = {}

local function name_limits(account)
  account.budget, account.cap = account.limits[1], account.limits[2]
  for n = 1, #account.limits do
    local limit = account.limits[n]
    limit.terms = account.terms.limits[n]
  end
end

local function read(pool, id)
  local packed_terms = redis.call("HGET", pool.keys.terms, id)
  if not packed_terms then
    return false
  end
  local packed = redis.call("HGET", pool.keys.accounts, id)
  local account = packed and Account.unpack(packed) or Account.new()
  account.id = id
  account.terms = Terms.read(cmsgpack.unpack(packed_terms))
  account.terms.version = account.terms.version + pool.rules.tables_version -- new zone rules can move its midnights
  name_limits(account)
  pool.work = pool.work + tuning.READ_WORK
  pool.size = pool.size + tuning.ACCOUNT_SIZE
  return account
end

-- An edit has changed its terms.
local function adopt_terms(account)
  local adopted = {}
  for n, limit_terms in ipairs(account.terms.limits) do
    local limit = account.limits[n] or Limit.new()
    limits.resize(limit, limit_terms.amount)
    limit.per_threshold = 0 -- no sweep has visited it since the edit
    adopted[n] = limit
  end
  account.limits = adopted
  name_limits(account)
  account.version = account.terms.version
  account.straight_until = -constants.NEVER
end

-- As it was last kept, without what is on its tab. False for an id that the pool does not know.
---@return Account
function accounts.find(pool, id)
  if pool.accounts[id] == nil then
    pool.accounts[id] = read(pool, id)
  end
  return pool.accounts[id]
end

function accounts.has_no_budget(pool, id)
  return accounts.find(pool, id).terms.limits[1].amount == 0
end

-- Why a campaign with these terms is not running at `time`, or nil.
function accounts.idleness(pool, terms, time)
  if terms.paused_at then
    return "paused"
  elseif pool.rules.is_dated and (time < terms.starts_at or time >= terms.ends_at) then
    return "out_of_flight"
  end
end

-- As it stood after its last win or offer. Its ledger is then whole, though its plans and prices are not up to now.
---@return Account
function accounts.with_tab(pool, id)
  local account = accounts.find(pool, id)
  local quote = account and quotes.get(pool, id)
  if quote then
    tabs.post(pool, account, quote)
  end
  return account
end

-- Brings its books, plans and prices up to now. A call that saves the pool must then `keep` it.
---@return Account
function accounts.open(pool, id)
  local account, now = accounts.with_tab(pool, id), pool.tally.now
  if not account then
    return false
  end
  if account.version ~= account.terms.version then
    adopt_terms(account)
  end
  if now >= account.straight_until then -- which is no later than its next midnight
    periods.advance(pool, account)
    plan.work_out(pool, account)
  else
    for n = 1, #account.limits do
      plan.go_straight(account.limits[n], now - account.at)
    end
  end
  account.at = now
  if account.events then
    pending.lapse_until(account, now)
    pending.apply(pool, account)
  end
  account.idleness = accounts.idleness(pool, account.terms, now) or account.is_closed == 1 and "out_of_schedule"
  offers.size_wins(pool, account)
  for n = 1, #account.limits do
    limits.add_due(account.limits[n])
  end
  pool.policy.drift(pool, account)
  return account
end

-- Has an open account written at the end of the call, and returns its new quote.
-- A campaign's quote expires no later than the one that its shared budget has now, so that a request need check only
-- the campaign's. If that one is half gone, the shared budget is opened and kept first.
---@return Quote
function accounts.keep(pool, account)
  local terms, expires_by = account.terms, constants.NEVER
  account.shared = terms.shared or ""
  if terms.shared then
    local shared_quote = quotes.get(pool, terms.shared)
    if not shared_quote or pool.tally.now >= math.min(shared_quote.half_expired_at, shared_quote.expires_at) then
      shared_quote = accounts.keep(pool, accounts.open(pool, terms.shared))
    end
    account.shared_life, account.shared_date = terms.shared_life, shared_quote.date
    expires_by = shared_quote.expires_at
  end
  if account.events then
    pending.apply(pool, account)
  end
  pool.kept_accounts[account.id] = account
  pool.work = pool.work + tuning.OPEN_WORK
  return quotes.issue(pool, account, expires_by)
end

-- `count` offers have come, by estimate. They go on the account's tab, if that can take them.
function accounts.count_offers(pool, id, count)
  if tabs.add_offers(pool, id, count) then
    return
  end
  local account = accounts.open(pool, id)
  if account.offers.total == 0 and pool.rules.learns then
    require("plans/learning").begin_account(pool, account)
  end
  offers.count(account, count, pool.tally.now)
  pool.policy.on_offers(account, count, count, 0)
  accounts.keep(pool, account)
end

-- Moves the price of each limit that runs over `date`, before `cost` is booked there. A negative cost is a return.
-- `move_price` is the policy's `on_win` or `on_correction`.
function accounts.move_prices(pool, account, date, cost, move_price)
  for n = 1, #account.limits do
    local limit = account.limits[n]
    if cost ~= 0 and limits.covers(limit, date) then
      if not account.idleness then
        move_price(pool, account, limit, cost)
      end
      limits.add_recent(limit, cost)
    end
  end
end

return accounts
