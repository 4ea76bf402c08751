-- How each regularizer shapes Algorithm 1. One that is not here leaves prices at least 0, and aims at budgets.

---@class Regularizer
---@field side number if it bounds the sum of rho * price: -1 for negative prices from above, 1 for all from below
---@field lowest fun(paper_terms, weight) the lowest price
---@field aim fun(paper_terms, price, weight) the spend to aim at, if that is not the budget

-- A price may fall to minus what a delivered unit is worth. While negative, it aims at its target.
local above_target = {
  lowest = function(paper_terms)
    return -(paper_terms.target_reward or 0)
  end,
  aim = function(paper_terms, price)
    return price < 0 and paper_terms.target
  end,
}

-- A campaign aims at its target until its price passes what an unspent unit is worth.
local below_target = {
  aim = function(paper_terms, price)
    return paper_terms.target and price < paper_terms.target_reward and paper_terms.target
  end,
}

-- A price of -weight * x is right for a campaign that will end x short, so that is the spend that it aims at.
local quadratic_fairness = {
  lowest = function(_, weight)
    return -weight
  end,
  aim = function(paper_terms, price, weight)
    return price < 0 and weight > 0 and paper_terms.budget * (1 + price / weight)
  end,
}

local by_name = {
  max_min_fairness = { side = -1 }, load_balance = { side = 1 },
  above_target = above_target, below_target = below_target, quadratic_fairness = quadratic_fairness,
}

local regularizers = {}

---@return Regularizer
function regularizers.of(pool)
  return by_name[pool.rules.regularizer] or {}
end

return regularizers
