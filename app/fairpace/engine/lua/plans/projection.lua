-- Where a campaign's spend will end. A question: it changes nothing.
local limits = require("limits/limit")
local tuning = require("tuning")

local max, min = math.max, math.min

local function at_recent_rate(budget, cost)
  local to_come = limits.to_come(budget)
  local forgiven = min(max(tuning.SLACK * budget.amount, tuning.SLACK_IN_WINS * cost), to_come)
  if to_come <= 0 then
    return budget.spent
  elseif budget.recent_planned <= 0 or budget.planned - budget.spent <= forgiven then
    return budget.amount
  end
  return budget.spent + to_come * budget.recent_spent / max(budget.recent_planned, 1)
end

return function(pool, account, shared)
  local budget = account.budget
  local room = min(limits.left(budget), limits.left_in_days(pool, account))
  room = shared and min(room, limits.left(shared.budget), limits.left_in_days(pool, shared)) or room
  return min(at_recent_rate(budget, account.win_cost), budget.spent + room)
end
