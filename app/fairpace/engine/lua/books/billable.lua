-- How much a charge may add to one day, which may be long past. It need not leave room for pending costs.
local accounts = require("accounts/accounts")
local constants = require("constants")
local entries = require("books/entries")
local ledgers = require("books/ledger")
local limits = require("accounts/limit")
local PastTerms = require("messages/PastTerms")
local periods = require("accounts/periods")

local max, min = math.max, math.min

local billable = {}

-- The `limits` and the `shared` budget that held at the end of that date.
---@return PastTerms
function billable.terms_on(pool, account, date)
  if account.terms.has_past and date < account.ledger.today.date then
    for _, list in ipairs(cmsgpack.unpack(redis.call("HGET", pool.keys.terms, constants.PAST .. account.id))) do
      local past_terms = PastTerms.read(list)
      if date <= past_terms.last_date then
        return past_terms
      end
    end
  end
  return account.terms
end

-- In the period around `date` of the nth limit that held then. It goes by the amount that the period ended with.
local function left_then(pool, account, n, date, is_shown_there)
  local limit_terms = billable.terms_on(pool, account, date).limits[n]
  local first_date, last_date = periods.dates_around(pool, account, limit_terms, date)
  local final_limit_terms = billable.terms_on(pool, account, last_date).limits[n]
  if final_limit_terms and final_limit_terms.period == limit_terms.period then
    limit_terms = final_limit_terms
  end
  local spent, _, report_offset = ledgers.sum(pool, account, first_date, last_date)
  if is_shown_there then -- a later credit may have emptied these days, but their report must keep to the limit too
    spent = spent + max(report_offset, 0)
  end
  return limit_terms.amount - spent - periods.opening_spend_in(account, limit_terms, first_date, last_date)
end

-- Under the limits that run over that date now, and under those that did then.
local function left_on(pool, account, date, is_shown_there)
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
      left = min(left, left_then(pool, account, n, date, is_shown_there))
    end
  end
  return max(left, 0)
end

-- Cuts an entry's amount to what an open campaign, and the entry's shared budget, have left.
function billable.fit(pool, campaign, entry)
  entry.amount = min(entry.amount, left_on(pool, campaign, entry.date, not entry.shown_date))
  if entries.account_of(pool, entry.shared, entry.shared_life) then
    local shared = accounts.open(pool, entry.shared)
    entry.amount = min(entry.amount, left_on(pool, shared, entry.shared_date, not entry.shown_date))
    accounts.keep(pool, shared)
  end
end

return billable
