-- The pool's own sums: what it has served, spent and earned.
local constants = require("constants")
local tuning = require("tuning")

local CARRY, OUTLIER, WIN_MEMORY = constants.CARRY, tuning.OUTLIER, tuning.WIN_MEMORY

local totals = {}

-- A negative `cost` is a refund. Many budgets can add up to more than a double holds exactly.
function totals.spend(tally, cost)
  local spent = tally.spent + cost
  local carried = spent >= CARRY and 1 or spent < 0 and -1 or 0
  tally.spent, tally.spent_carried = spent - carried * CARRY, tally.spent_carried + carried
end

local function moved(mean, value, memory)
  return mean + ((mean > 0 and value > OUTLIER * mean and OUTLIER * mean or value) - mean) / memory
end

-- Call once its request is counted as served.
function totals.count_win(tally, reward, cost)
  tally.reward = tally.reward + reward
  local memory = tally.served < WIN_MEMORY and tally.served or WIN_MEMORY
  tally.win_reward, tally.win_cost = moved(tally.win_reward, reward, memory), moved(tally.win_cost, cost, memory)
end

-- The reward per unit of cost of recent wins; false until there is one.
function totals.win_worth(tally)
  return tally.win_reward > 0 and tally.win_cost > 0 and tally.win_reward / tally.win_cost * 1e6
end

return totals
