-- Where a campaign's spend will end. A question: it changes nothing.
local leeway = require("plans/leeway")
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

-- For each second of mean traffic, or nil if that is not known. It waits for a whole day of offers, or the first night
-- would look like their end. Until the flight has had that day, it goes by the offers before the flight, if any.
local function offer_rate(pool, account, source)
  local seen, now = account.offers, pool.tally.now
  if not pool.rules.is_dated or seen.total == 0 or now < seen.first_at + tuning.FIRST_DAY then
    return nil
  elseif now >= account.terms.starts_at + tuning.FIRST_DAY then
    -- Recent offers show traffic that has vanished, which a long flight would take days to fall behind from.
    local traffic = seen.recent_traffic + supply.between(pool, source, account.planned_at, now)
    return (seen.recent + tuning.CHANCE * (math.sqrt(seen.recent) + 1)) / max(traffic, 1)
  elseif seen.total >= tuning.FEWEST_EARLY_OFFERS and seen.last_at >= seen.first_at + tuning.FIRST_DAY then
    local counted_until = now > seen.last_at + tuning.LONGEST_SILENCE and seen.last_at or now
    return (seen.total + math.sqrt(seen.total)) / max(supply.between(pool, source, seen.first_at, counted_until), 1)
  end
end

-- What it would spend by winning every offer, if they went on as they have against its learned supply.
local function all_offers(pool, account, starts_at, ends_at)
  local terms = account.terms
  local source = pool.rules.is_dated and supply.of_account(pool, account)
  local rate = offer_rate(pool, account, source)
  local to_come = (rate or terms.schedule) and supply.between(pool, source, starts_at, ends_at)
  if not rate then
    return to_come == 0 and 0 or math.huge
  end
  return rate * to_come * account.win_cost
end

-- How many times faster than now a shared budget will let its campaigns spend, if it holds them back and then renews.
-- A flight that ends on the 3rd may spend that month's whole amount in three days.
local function quickening(pool, account, shared, shared_leeway, ends_at)
  local budget, tally = shared.budget, pool.tally
  local holds_back = budget.price > 0 or limits.room(budget) < account.win_cost
  local since = max(budget.starts_at, account.terms.starts_at, tally.first_time)
  if not holds_back or budget.ends_at >= ends_at or since > tally.now then
    return 1
  end
  local at_present_rate = budget.amount * (ends_at - tally.now) / (budget.ends_at - since)
  return max(shared_leeway / max(at_present_rate, 1), 1)
end

-- What the last forecast of all the bookings left for a guarantee, until its own first day shows more. The pool's
-- outlook has that by position, for those that were short. See forecasts/outlook.py.
local function outlook_of(pool, account)
  local terms, memo = account.terms, pool.memo
  if terms.deal ~= "guaranteed" or pool.tally.now >= terms.starts_at + tuning.FIRST_DAY then
    return math.huge
  elseif not memo.outlook then
    local packed = redis.call("HGET", pool.keys.pool, "outlook")
    memo.outlook = packed and cmsgpack.unpack(packed) or {}
  end
  return memo.outlook[terms.position] or math.huge
end

-- Also returns what holds it down, unless that is the recent rate.
return function(pool, account, shared)
  local budget, terms = account.budget, account.terms
  local starts_at, ends_at = max(pool.tally.now, terms.starts_at), min(terms.ends_at, budget.ends_at)
  local projected, limited_by = at_recent_rate(budget, account.spend_size), false
  local function limit_to(more, name)
    if limits.used(budget) + more < projected then
      projected, limited_by = limits.used(budget) + more, name
    end
  end
  local shared_leeway = math.huge
  if shared then
    shared_leeway = leeway.under_shared(pool, account, shared, starts_at, ends_at)
    local more = projected - limits.used(budget)
    projected = limits.used(budget) + more * quickening(pool, account, shared, shared_leeway, ends_at)
  end
  limit_to(limits.unused(budget), false)
  limit_to(leeway.under_cap(pool, account, starts_at, ends_at), "daily_cap")
  limit_to(shared_leeway, "shared_budget")
  limit_to(all_offers(pool, account, starts_at, ends_at), "offers")
  limit_to(outlook_of(pool, account) - limits.used(budget), "outlook")
  return max(min(projected, budget.amount), budget.spent), limited_by
end
