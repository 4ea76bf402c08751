-- One account's price under the adaptive policy: it drifts down as the flight passes, and rises with each win.
local plan = require("plan")
local pool = require("pool")
local regularizer = require("regularizer")
local step_of = require("adaptive/step")
local sweep = require("sweep")

local dated, sweep_state = pool.rules.dated, pool.tally.sweep
local floor_of, kink_of, coupling = regularizer.floor, regularizer.kink, regularizer.coupling
local glance, SLACK = plan.glance, plan.SLACK

-- Most candidates lose, and a loser's price can be worked out without being written. Once an account has seen
-- enough offers, only a fixed sample of requests adds to its means.
local ENOUGH_OFFERS, SAMPLED_SHARE, GOLDEN_RATIO = 32, 1 / 16, 0.6180339887498949
local OUTLIER = 50 -- times the mean: no reward counts for more, or one could spoil the step for good

local prices = {}
local is_sampled = true

function prices.begin()
  is_sampled = pool.tally.requests * GOLDEN_RATIO % 1 < SAMPLED_SHARE
end

-- What a campaign below its kink aims to spend.
local function aim_of(campaign)
  local target = campaign.terms.target
  if target and regularizer.overshoots then
    local mean_cost = campaign.offers > 0 and campaign.offered_cost / campaign.offers or math.min(target, 1e6)
    return 1.01 * target + 2 * mean_cost
  end
  return target or coupling and campaign.budget * sweep_state.level or campaign.budget
end

-- The price after the last sweep's projection.
local function projected(account)
  local threshold = coupling and sweep.due(account)
  return threshold and coupling.shift(account.price, threshold * account.pull) or account.price
end

-- `fall` is the step times the share gone of what was left of the flight. Above its kink a price falls at the pace
-- of the budget. Below, it moves at the pace of the aim: up, if that is overspent.
local function drifted(account, price, fall)
  local kink = kink_of and account.position > 0 and kink_of(account) -- the regularizer sees only campaigns
  local left = account.budget - account.spent
  local lowered = left > 0 and price - fall * left or price
  if not kink then
    return lowered > 0 and lowered or 0
  elseif lowered >= kink then
    return lowered
  elseif account.spent >= (account.terms.target or math.huge) then
    return kink
  elseif price > kink then
    price, fall = kink, fall - (price - kink) / left
  end
  price = price - fall * (aim_of(account) - account.spent)
  return price > kink and kink or price >= 0 and price or math.max(price, floor_of and floor_of(account) or 0)
end

-- Caps the price, so that nothing holds spend back but a target.
local function unpaced(account, price)
  return math.min(price, account.terms.target and kink_of(account) or 0)
end

-- Brings the plan, the step and the price up to date. `is_unpaced` treats the account as asap.
function prices.refresh(account, is_unpaced)
  local gone, share, floor = plan.advance(account), 1, 0
  if account.sweep < sweep_state.number then
    account.price, account.pull = projected(account), 0
  end
  local kink = kink_of and account.position > 0 and kink_of(account)
  if kink and (account.price <= kink or account.offers == 0) and account.budget > 0 then
    share, floor = account.price < kink and aim_of(account) / account.budget or 1, floor_of and floor_of(account) or 0
  end
  account.step = step_of(account, share, floor)
  account.price = drifted(account, account.price, account.step * gone)
  if is_unpaced or account.terms.pacing == "asap" then
    account.price = unpaced(account, account.price)
  end
  return account.price
end

-- The price and the plan as they stand, without changing anything; nil if the account is due to learn from an offer.
function prices.glance(account)
  if is_sampled or account.offers < ENOUGH_OFFERS or account.terms.pacing == "asap" then
    return nil
  end
  local gone, planned = glance(account)
  if gone then
    return drifted(account, account.pull > 0 and projected(account) or account.price, account.step * gone), planned
  end
end

-- Returns the price for an offer, and "ahead_of_plan" if the account must wait for its plan.
function prices.quote(account, reward, cost, is_unpaced)
  is_unpaced = is_unpaced or account.terms.pacing == "asap"
  local price, planned = prices.glance(account)
  if is_unpaced or not price then
    if reward > 0 and cost > 0 then
      local most = account.offers > 0 and OUTLIER * account.offered_reward / account.offers or reward
      account.offers, account.offered_cost = account.offers + 1, account.offered_cost + cost
      account.offered_reward = account.offered_reward + math.min(reward, most)
    end
    price = prices.refresh(account, is_unpaced)
    planned = account.planned
  end
  if dated and cost > 0 and not is_unpaced and account.spent > planned + SLACK * account.budget then
    return price, "ahead_of_plan"
  end
  return price
end

-- Call before the spend changes. A negative `cost` is a refund.
function prices.charge(account, cost)
  prices.refresh(account)
  local price = account.price + account.step * cost
  if account.price < 0 and price > 0 then
    -- A subsidy's step can be far too large for a positive price, which would then take long to come down.
    cost, account.price = price / account.step, 0
    prices.refresh(account)
    price = account.step * cost
  end
  account.price = price
end

return prices
