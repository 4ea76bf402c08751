-- The pool's own sums: what it has served, spent and earned.
local constants = require("constants")
local means = require("means")
local tuning = require("tuning")

local CARRY, KEPT_A_WIN = constants.CARRY, 1 - 1 / tuning.WIN_MEMORY

local totals = {}

-- A negative `cost` is a return. Many budgets can add up to more than a double holds exactly, hence the carry.
function totals.spend(tally, cost)
  local spent = tally.spent + cost
  local carried = math.floor(spent / CARRY)
  tally.spent = spent - carried * CARRY
  tally.spent_carried = tally.spent_carried + carried
end

-- A win with no reward, as a house ad's or a guarantee's may be, says nothing of what the pool's requests are worth.
function totals.count_win(tally, reward, cost, has_tiers)
  tally.reward = tally.reward + reward
  if reward > 0 or not has_tiers then
    means.add(tally.win_reward, reward, KEPT_A_WIN)
  end
  means.add(tally.win_cost, cost, KEPT_A_WIN)
end

-- The mean cost of recent wins; 0 until there is one.
function totals.win_cost(tally)
  return means.value(tally.win_cost)
end

-- Likewise, their mean reward.
function totals.win_reward(tally)
  return means.value(tally.win_reward)
end

-- The yield of recent wins, which is their reward per unit of cost; false until there is one.
function totals.win_yield(tally)
  local reward, cost = totals.win_reward(tally), totals.win_cost(tally)
  return reward > 0 and cost > 0 and reward / cost * 1e6
end

return totals
