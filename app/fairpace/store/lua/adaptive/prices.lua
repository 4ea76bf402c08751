-- One account's price under the adaptive policy: it drifts down as the flight passes and rises with each win.
-- docs/algorithm.md explains the step.
local plan = require("plan")
local pool = require("pool")
local regularizer = require("regularizer")
local sweep = require("sweep")

local max, min = math.max, math.min
local tally, dated = pool.tally, pool.rules.dated
local sweep_state = tally.sweep
local floor_of, kink_of, coupling = regularizer.floor, regularizer.kink, regularizer.coupling
local advance, SLACK = plan.advance, plan.SLACK

local DECAY = 0.75
local FEWEST_WINS_TO_TURN = 8

local prices = {}

-- The change in price for each millionth spent. `share` of the budget is being aimed at.
local function step_of(account, floor, share)
  local cost, worth = 1e6, 0 -- the mean cost of an offer, and its reward per unit of cost
  if account.offers > 0 then
    cost, worth = account.offered_cost / account.offers, account.offered_reward / account.offered_cost * 1e6
  elseif tally.spent > 0 then
    cost = tally.spent / tally.served
  end
  if floor < 0 and (account.price < 0 or worth == 0) then
    -- A subsidy has to reach the rewards of rivals, which may dwarf the campaign's own.
    local rivals = tally.reward > 0 and tally.spent > 0 and tally.reward / tally.spent * 1e6 or -floor
    worth = max(worth, min(rivals, -floor), -account.price)
  end
  local wins_per_millionth = max(share, SLACK) / cost
  local behind = account.exposure * wins_per_millionth
  local ahead = max(account.budget - account.planned, 0) * wins_per_millionth
  local rate = (1 / (behind + 1) + 1 / (ahead + 1)) ^ DECAY
  if dated then
    -- Traffic on a clock changes under a price, which must be able to turn before spend leaves its plan.
    rate = max(rate, 1 / max(SLACK * account.budget * wins_per_millionth, FEWEST_WINS_TO_TURN))
  end
  return worth / cost * rate
end

-- Falls at the pace of the budget down to `kink`. Below that it moves at the pace of `aim`, up if that is overspent.
local function drift_across(account, fall, kink, aim)
  local price, to_budget = account.price, max(account.budget - account.spent, 0)
  if price - fall * to_budget >= kink then
    return price - fall * to_budget
  elseif price > kink then
    price, fall = kink, fall - (price - kink) / to_budget
  end
  return min(price - fall * (aim - account.spent), kink)
end

-- Caps the price, so that nothing holds spend back but a target.
function prices.unpace(account)
  account.price = min(account.price, account.terms.target and kink_of(account) or 0)
  return account.price
end

function prices.refresh(account)
  local gone, terms = advance(account), account.terms
  local threshold = account.pull > 0 and sweep.due(account)
  if threshold then
    account.price = coupling and coupling.shift(account.price, threshold * account.pull) or account.price
    account.pull = 0
  end
  local floor, kink, aim = 0, nil, account.budget
  if account.position > 0 then -- the regularizer sees only campaigns
    floor, kink = floor_of and floor_of(account) or 0, kink_of and kink_of(account)
    aim = terms.target or coupling and aim * sweep_state.level or aim
    if terms.target and account.spent >= aim then
      floor = kink
    end
  end
  local share = kink and account.price < kink and aim < account.budget and aim / account.budget or 1
  local step, price = step_of(account, floor, share), account.price
  if kink then
    price = drift_across(account, step * gone, kink, aim)
  elseif account.spent < account.budget then
    price = price - step * gone * (account.budget - account.spent)
  end
  account.step, account.price = step, price > floor and price or floor
  return terms.pacing == "asap" and prices.unpace(account) or account.price
end

-- Learns from an offer. Returns the price, and "ahead_of_plan" if the account must wait for its plan.
function prices.quote(account, reward, cost)
  if reward > 0 and cost > 0 then
    account.offers = account.offers + 1
    account.offered_cost, account.offered_reward = account.offered_cost + cost, account.offered_reward + reward
  end
  local price = prices.refresh(account)
  if dated and cost > 0 and account.spent > account.planned + SLACK * account.budget then
    return price, account.terms.pacing ~= "asap" and "ahead_of_plan"
  end
  return price
end

function prices.charge(account, cost)
  account.price = account.price + account.step * cost
end

function prices.refund(account, cost)
  account.price = prices.refresh(account)
  prices.charge(account, -cost)
end

return prices
