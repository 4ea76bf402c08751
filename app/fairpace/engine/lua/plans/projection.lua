-- Where a campaign's spend will end. A question: it changes nothing.
local limits = require("limits/limit")
local supply = require("plans/supply")
local tuning = require("tuning")

local max, min = math.max, math.min

local function at_recent_rate(budget, cost)
  local to_come = limits.to_come(budget)
  -- One whose price holds it back has offers to spare, and is behind only by chance.
  local chance = budget.price > 0 and tuning.CHANCE * math.sqrt(to_come * cost) or 0
  local forgiven = min(max(tuning.SLACK * budget.amount, tuning.SLACK_IN_WINS * cost, chance), to_come)
  if to_come <= 0 then
    return budget.spent
  elseif budget.recent_planned <= 0 or budget.planned - budget.spent <= forgiven then
    return budget.amount
  end
  return budget.spent + to_come * budget.recent_spent / max(budget.recent_planned, 1)
end

-- What it would spend by winning every offer, if they went on as they have lately against its learned supply.
-- This shows traffic that has vanished, which a long flight would take days to fall behind from. It waits for a whole
-- day of offers, or the first night would look the same.
local function all_offers(pool, account)
  local seen, terms, now = account.offers, account.terms, pool.tally.now
  local first_day_ends = max(account.first_offer_at, terms.starts_at) + tuning.FIRST_DAY
  local is_known = pool.rules.is_dated and seen.total > 0 and now >= first_day_ends
  local ends_at = min(terms.ends_at, account.budget.renews_at)
  local source = (is_known or terms.schedule) and supply.of_account(pool, account)
  local to_come = source and supply.between(pool, source, max(now, terms.starts_at), ends_at)
  if not is_known then
    return to_come == 0 and 0 or math.huge
  end
  local traffic = seen.recent_traffic + supply.between(pool, source, account.planned_at, now)
  local rate = (seen.recent + tuning.CHANCE * (math.sqrt(seen.recent) + 1)) / max(traffic, 1)
  return rate * to_come * account.win_cost
end

-- Also returns what holds it down, unless that is the recent rate.
return function(pool, account, shared)
  local budget = account.budget
  local projected, limited_by = at_recent_rate(budget, account.lump), false
  local function limit_to(room, name)
    if budget.spent + room < projected then
      projected, limited_by = budget.spent + room, name
    end
  end
  limit_to(limits.left(budget), false)
  limit_to(limits.left_in_days(pool, account), "daily_cap")
  if shared and shared.budget.renews_at >= min(budget.renews_at, account.terms.ends_at) then -- else it has more to come
    limit_to(min(limits.left(shared.budget), limits.left_in_days(pool, shared)), "shared_budget")
  end
  limit_to(all_offers(pool, account), "offers")
  return projected, limited_by
end
