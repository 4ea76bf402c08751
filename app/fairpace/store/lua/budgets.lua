-- The hard limits on a campaign: its flight, budget, daily cap and shared budget. No policy can override them.
local accounts = require("accounts")
local plan = require("plan")
local pool = require("pool")

local rules, tally = pool.rules, pool.tally

local budgets = {}

function budgets.millionths(amount)
  return math.floor(amount * 1e6 + 0.5)
end

-- Why the campaign is not running at `time`, or nil.
function budgets.idleness(campaign, time)
  local terms = campaign.terms
  if terms.paused then
    return "paused"
  elseif rules.dated and (time < (terms.starts_at or rules.starts_at) or time >= (terms.ends_at or rules.ends_at)) then
    return "out_of_flight"
  end
end

-- Starts a new day once the stored one has ended. Spend is counted by day even without a cap, for a cap set later.
function budgets.roll_day(campaign)
  if rules.dated and tally.now >= campaign.day_ends then
    local starts, ends = require("calendar").day(campaign.terms.timezone or rules.timezone, tally.now)
    if starts >= campaign.day_ends then -- else its time zone was changed, which lengthens the day
      campaign.spent_today = 0
    end
    campaign.day_ends, campaign.changed = ends, true
  end
end

-- Why the campaign cannot pay `cost`, or nil. `shared_cost` is all that the action asks of its shared budget.
function budgets.shortfall(campaign, cost, shared_cost)
  local terms = campaign.terms
  if cost == 0 then
    return nil
  elseif campaign.spent + cost > campaign.budget then
    return "budget_exhausted"
  end
  local shared = terms.shared and accounts.get(terms.shared)
  if shared and shared.spent + shared_cost > shared.budget then
    return "shared_budget_exhausted"
  elseif terms.daily_cap then
    budgets.roll_day(campaign)
    return campaign.spent_today + cost > terms.daily_cap and "daily_cap_reached" or nil
  end
end

-- A negative `cost` is a refund.
function budgets.spend(account, cost)
  plan.advance(account)
  account.spent, account.recent = account.spent + cost, math.max(account.recent + cost, 0)
end

function budgets.debit(campaign, cost, reward)
  budgets.spend(campaign, cost)
  budgets.roll_day(campaign)
  campaign.reward, campaign.spent_today = campaign.reward + reward, campaign.spent_today + cost
  if campaign.terms.shared then
    budgets.spend(accounts.get(campaign.terms.shared), cost)
  end
end

return budgets
