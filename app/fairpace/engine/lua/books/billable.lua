-- How much a charge may add to one day, which may be long past. It is held to the limits of its own time, so a later
-- cut voids none of it, and a later raise makes no room for it. It need not leave room for pending costs.
local accounts = require("accounts/accounts")
local constants = require("constants")
local ledgers = require("books/ledger")
local limits = require("limits/limit")
local PastTerms = require("messages/PastTerms")
local periods = require("limits/periods")
local postings = require("books/postings")
local subtotals = require("books/subtotals")

local max, min = math.max, math.min

local billable = {}

-- The terms that held at `time`, or else as `date` ended, and all those since. The last are the account's own.
local function terms_since(pool, account, date, time)
  local held, limits_since = {}, account.terms.limits_since
  if limits_since and (time and time < limits_since or not time and date < account.ledger.today.date) then
    for _, list in ipairs(cmsgpack.unpack(redis.call("HGET", pool.keys.terms, constants.PAST .. account.id))) do
      local past_terms = PastTerms.read(list)
      if time and time < past_terms.replaced_at or not time and date < past_terms.date then
        table.insert(held, past_terms)
      end
    end
  end
  table.insert(held, account.terms)
  return held
end

-- The `limits` and the `shared` budget that held at `time`, or else as `date` ended.
---@return PastTerms
function billable.terms_on(pool, account, date, time)
  return terms_since(pool, account, date, time)[1]
end

-- What was spent up to `last_date`, after these terms were replaced.
local function spent_after(pool, account, past_terms, last_date)
  local spent = 0
  for day in ledgers.each_day(pool, account, past_terms.date, last_date) do
    spent = spent + (day.date > past_terms.date and day.spent or subtotals.spent_after(day, past_terms.replaced_at))
  end
  return spent
end

local function is_running(account, n, limit_terms, date)
  local limit = account.limits[n]
  return limit and limit.period == limit_terms.period and limits.covers(limit, date)
end

-- In the period around `date` of the nth limit of the first of the `held` terms. Each raise in that period makes room
-- only for what was spent after it.
local function left_then(pool, account, held, n, date, shown_date)
  local first_past_terms = held[1]
  local limit_terms = first_past_terms.limits[n]
  local first_date, last_date = periods.dates_around(pool, account, limit_terms, date)
  local spent, _, report_offset = ledgers.sum(pool, account, first_date, last_date)
  spent = spent + periods.opening_spend_in(account, limit_terms, first_date, last_date)
  if shown_date <= last_date and not is_running(account, n, limit_terms, date) then
    spent = spent + max(report_offset, 0) -- a later credit may have emptied these days, but not their report
  end
  local highest, left = limit_terms.amount, math.huge
  for i = 1, #held - 1 do
    local past_terms, next_past_terms = held[i], held[i + 1]
    local next_limit_terms = next_past_terms.limits[n]
    local amount = next_limit_terms and next_limit_terms.amount or constants.NEVER
    if past_terms.date <= last_date and amount > highest then
      left = min(left, highest - spent + spent_after(pool, account, past_terms, last_date))
      highest = amount
    end
  end
  return min(left, highest - spent)
end

-- Reports will have it on `shown_date`. Days that are no longer told apart have only the limits that still cover them.
local function left_on(pool, account, date, time, shown_date)
  local is_long_ago = date == constants.LONG_AGO
  local held = is_long_ago and { account.terms } or terms_since(pool, account, date, time)
  local past_terms, left = held[1], math.huge
  for n, limit_terms in ipairs(past_terms.limits) do
    if #held == 1 and is_running(account, n, limit_terms, date) then
      local limit = account.limits[n]
      left = min(left, limit.amount - limit.spent)
    elseif not is_long_ago then
      left = min(left, left_then(pool, account, held, n, date, shown_date))
    end
  end
  return max(left, 0)
end

-- Cuts a posting's amount to what an open campaign, and the posting's shared budget, have left.
function billable.fit(pool, campaign, posting)
  local own_left = left_on(pool, campaign, posting.date, posting.time, posting.shown_date or posting.date)
  posting.amount = min(posting.amount, own_left)
  if postings.account_of(pool, posting.shared, posting.shared_life) then
    local shared = accounts.open(pool, posting.shared)
    local left = left_on(pool, shared, posting.shared_date, posting.time, posting.shown_date or posting.shared_date)
    posting.amount = min(posting.amount, left)
    accounts.keep(pool, shared)
  end
end

return billable
