-- How much a charge may add to one day, which may be long past. It need not leave room for pending costs.
local accounts = require("accounts/accounts")
local constants = require("constants")
local ledgers = require("books/ledger")
local limits = require("accounts/limit")
local PastTerms = require("messages/PastTerms")
local periods = require("accounts/periods")
local postings = require("books/postings")

local max, min = math.max, math.min

local billable = {}

-- The terms that held at the end of each day in this run of dates, the earliest first.
local function terms_between(pool, account, first_date, last_date)
  local held = {}
  if account.terms.has_past and first_date < account.ledger.today.date then
    for _, list in ipairs(cmsgpack.unpack(redis.call("HGET", pool.keys.terms, constants.PAST .. account.id))) do
      local past_terms = PastTerms.read(list)
      if past_terms.last_date >= first_date then
        table.insert(held, past_terms)
      end
      if past_terms.last_date >= last_date then
        return held
      end
    end
  end
  table.insert(held, account.terms)
  return held
end

-- The `limits` and the `shared` budget that held at the end of that date.
---@return PastTerms
function billable.terms_on(pool, account, date)
  return terms_between(pool, account, date, date)[1]
end

-- In the period around `date` of the nth limit that held then. It goes by the last amount that the period had, whether
-- its time ran out or an edit changed it to another kind.
local function left_then(pool, account, n, date, shown_date)
  local limit_terms = billable.terms_on(pool, account, date).limits[n]
  local first_date, last_date = periods.dates_around(pool, account, limit_terms, date)
  for _, past_terms in ipairs(terms_between(pool, account, date, last_date)) do
    local later_limit_terms = past_terms.limits[n]
    if later_limit_terms and later_limit_terms.period == limit_terms.period then
      limit_terms = later_limit_terms
    end
  end
  local spent, _, report_offset = ledgers.sum(pool, account, first_date, last_date)
  if shown_date <= last_date then -- a later credit may have emptied these days, but their report must keep to the limit
    spent = spent + max(report_offset, 0)
  end
  return limit_terms.amount - spent - periods.opening_spend_in(account, limit_terms, first_date, last_date)
end

-- Under the limits that run over `date` now, and under those that did then. Reports will have it on `shown_date`.
local function left_on(pool, account, date, shown_date)
  local left = math.huge
  for _, limit in ipairs(account.limits) do
    if limits.covers(limit, date) then
      left = min(left, limit.amount - limit.spent)
    end
  end
  for n, limit_terms in ipairs(billable.terms_on(pool, account, date).limits) do
    local limit = account.limits[n]
    local is_checked = limit and limit.period == limit_terms.period and limits.covers(limit, date)
    if not is_checked and date ~= constants.LONG_AGO then
      left = min(left, left_then(pool, account, n, date, shown_date))
    end
  end
  return max(left, 0)
end

-- Cuts a posting's amount to what an open campaign, and the posting's shared budget, have left.
function billable.fit(pool, campaign, posting)
  posting.amount = min(posting.amount, left_on(pool, campaign, posting.date, posting.shown_date or posting.date))
  if postings.account_of(pool, posting.shared, posting.shared_life) then
    local shared = accounts.open(pool, posting.shared)
    local left = left_on(pool, shared, posting.shared_date, posting.shown_date or posting.shared_date)
    posting.amount = min(posting.amount, left)
    accounts.keep(pool, shared)
  end
end

return billable
