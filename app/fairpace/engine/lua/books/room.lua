-- How much a charge may add to one day, which may be long past. What is only pending takes no room from it.
local accounts = require("accounts/accounts")
local constants = require("constants")
local entries = require("books/entries")
local ledgers = require("books/ledger")
local limits = require("accounts/limit")
local PastTerms = require("messages/PastTerms")
local periods = require("accounts/periods")

local max, min = math.max, math.min

local room = {}

-- The `limits` and the `shared` budget that held at the end of that date.
---@return PastTerms
function room.terms_on(pool, account, date)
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
local function left_then(pool, account, n, date)
  local limit_terms = room.terms_on(pool, account, date).limits[n]
  local first_date, last_date = periods.dates_around(pool, account, limit_terms, date)
  local final_limit_terms = room.terms_on(pool, account, last_date).limits[n]
  if final_limit_terms and final_limit_terms.period == limit_terms.period then
    limit_terms = final_limit_terms
  end
  -- A later credit may have emptied these days. Their report still shows the spend, so it still counts.
  local spent, _, report_offset = ledgers.sum(pool, account, first_date, last_date)
  local opening = periods.opening_in(account, limit_terms, first_date, last_date)
  return limit_terms.amount - spent - max(report_offset, 0) - opening
end

-- Under the limits that run over that date now, and under those that did then.
local function left_on(pool, account, date)
  local left = math.huge
  for _, limit in ipairs(account.limits) do
    if limits.covers(limit, date) then
      left = min(left, limit.amount - limit.spent)
    end
  end
  for n, limit_terms in ipairs(room.terms_on(pool, account, date).limits) do
    local limit = account.limits[n]
    local is_checked = limit and limit.period == limit_terms.period and limits.covers(limit, date)
    if not is_checked then
      left = min(left, left_then(pool, account, n, date))
    end
  end
  return max(left, 0)
end

-- Cuts an entry's amount to what an open campaign, and the entry's shared budget, have left.
function room.fit(pool, campaign, entry)
  entry.amount = min(entry.amount, left_on(pool, campaign, entry.date))
  if entries.account_of(pool, entry.shared, entry.shared_life) then
    local shared = accounts.open(pool, entry.shared)
    entry.amount = min(entry.amount, left_on(pool, shared, entry.shared_date))
    accounts.keep(pool, shared)
  end
end

return room
