-- The adaptive step: the change in an account's price for each millionth spent. docs/algorithm.md explains it.
local plan = require("plan")
local pool = require("pool")

local max, min = math.max, math.min
local tally, SLACK = pool.tally, plan.SLACK

local DECAY = 0.75
local FAR_ABOVE_REWARDS = 8
local FEWEST_WINS_TO_TURN = 8

-- `share` of the budget is being aimed at, and `floor` is the lowest price.
return function(account, share, floor)
  local cost, worth = 1e6, 0 -- an offer's mean cost, and its reward per unit of cost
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
  worth = max(worth, account.price / FAR_ABOVE_REWARDS) -- or such a price would hardly move again
  local wins_per_millionth = max(share, SLACK) / cost
  local wins_behind = account.exposure * wins_per_millionth
  local wins_ahead = max(account.budget - account.planned, 0) * wins_per_millionth
  local rate = (1 / (wins_behind + 1) + 1 / (wins_ahead + 1)) ^ DECAY
  if pool.rules.dated then
    -- Traffic on a clock changes under a price, which must be able to turn before spend leaves its plan.
    rate = max(rate, 1 / max(SLACK * account.budget * wins_per_millionth, FEWEST_WINS_TO_TURN))
  end
  return worth / cost * rate
end
