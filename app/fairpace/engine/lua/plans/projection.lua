-- Where a campaign's spend will end. A question: it changes nothing.
local limits = require("accounts/limit")
local supply = require("plans/supply")
local tuning = require("tuning")

local max, min = math.max, math.min

local function at_recent_rate(budget, size)
  local to_come, used = limits.to_come(budget), limits.used(budget)
  -- One whose price holds it back has offers to spare, and is behind only by chance.
  local chance = budget.price > 0 and tuning.CHANCE * math.sqrt(to_come * size) or 0
  local forgiven = min(max(tuning.SLACK * budget.amount, tuning.SLACK_IN_WINS * size, chance), to_come)
  if to_come <= 0 then
    return used
  elseif budget.recent_planned <= 0 or budget.planned - used <= forgiven then
    return budget.amount
  end
  return used + to_come * budget.recent_spent / max(budget.recent_planned, 1)
end

-- What it would spend by winning every offer, if they went on as they have lately against its learned supply.
-- This shows traffic that has vanished, which a long flight would take days to fall behind from. It waits for a whole
-- day of offers, or the first night would look the same.
local function all_offers(pool, account)
  local seen, terms, now = account.offers, account.terms, pool.tally.now
  local first_day_ends = max(seen.first_at, terms.starts_at) + tuning.FIRST_DAY
  local is_known = pool.rules.is_dated and seen.total > 0 and now >= first_day_ends
  local ends_at = min(terms.ends_at, account.budget.ends_at)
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
  local projected, limited_by = at_recent_rate(budget, account.spend_size), false
  local function limit_to(more, name)
    if limits.used(budget) + more < projected then
      projected, limited_by = limits.used(budget) + more, name
    end
  end
  limit_to(limits.unused(budget), false)
  limit_to(limits.unused_caps(pool, account), "daily_cap")
  if shared and shared.budget.ends_at >= min(budget.ends_at, account.terms.ends_at) then -- else it renews before then
    limit_to(min(limits.unused(shared.budget), limits.unused_caps(pool, shared)), "shared_budget")
  end
  limit_to(all_offers(pool, account), "offers")
  return max(min(projected, budget.amount), budget.spent), limited_by
end
