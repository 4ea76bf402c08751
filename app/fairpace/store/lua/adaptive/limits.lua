-- Prices for daily caps and shared budgets. Each is an account of its own, whose price adds to the campaign's.
local accounts = require("accounts")
local budgets = require("budgets")
local calendar = require("calendar")
local pool = require("pool")
local prices = require("adaptive/prices")

local rules, tally = pool.rules, pool.tally
local DAY, HOUR = 86400, 3600

local limits = {}

-- Today as an account of its own, so that a daily cap is paced like a budget. Its price carries over midnight.
local function day_of(campaign)
  local terms, day = campaign.terms, accounts.derived("day\t" .. campaign.id)
  budgets.roll_day(campaign)
  if day.terms.day_ends ~= campaign.day_ends then
    local starts = calendar.day(terms.timezone or rules.timezone, tally.now)
    day.terms = {
      day_ends = campaign.day_ends,
      starts_at = math.max(starts, terms.starts_at or rules.starts_at),
      ends_at = math.min(campaign.day_ends, terms.ends_at or rules.ends_at),
      pacing = terms.pacing,
      plan = campaign.day_ends + math.max(terms.plan or 0, rules.plan), -- moves with the day, and with edits
      since = terms.since,
    }
  end
  day.budget, day.spent = terms.daily_cap, campaign.spent_today
  return day
end

-- Whether the caps of the days left allow no more than the budget does. Pacing the budget would then only lose spend.
local function bound_by_caps(campaign, day)
  local days_after = math.ceil(((campaign.terms.ends_at or rules.ends_at) - campaign.day_ends - HOUR) / DAY)
  return campaign.budget - campaign.spent >= day.budget - day.spent + day.budget * math.max(days_after, 0)
end

function limits.quote(campaign, reward, cost)
  local terms = campaign.terms
  local day = terms.daily_cap and day_of(campaign)
  local price, ahead = prices.quote(campaign, reward, cost, day and bound_by_caps(campaign, day))
  local worth = reward - math.min(price, 0) * cost / 1e6 -- the other two prices must be able to offset a subsidy
  if day then
    local day_price, day_ahead = prices.quote(day, worth, cost)
    price, ahead = price + day_price, ahead or day_ahead
  end
  if terms.shared then
    local shared_price, shared_ahead = prices.quote(accounts.get(terms.shared), worth, cost)
    price, ahead = price + shared_price, ahead or shared_ahead
  end
  return price, ahead
end

function limits.glance(campaign)
  return not (campaign.terms.daily_cap or campaign.terms.shared) and prices.glance(campaign)
end

function limits.charge(campaign, cost)
  prices.charge(campaign, cost)
  if campaign.terms.daily_cap then
    prices.charge(day_of(campaign), cost)
  end
  if campaign.terms.shared then
    prices.charge(accounts.get(campaign.terms.shared), cost)
  end
end

function limits.refund_day(campaign, cost)
  if campaign.terms.daily_cap and not budgets.idleness(campaign, tally.now) then
    prices.charge(day_of(campaign), -cost)
  end
end

return limits
