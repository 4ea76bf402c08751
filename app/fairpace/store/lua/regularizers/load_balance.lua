-- Prices are at least 0, and sum(rho * price) >= weight.
local plan = require("plan")
local pool = require("pool")

local weight = pool.rules.regularizer.weight

return {
  scaled_entropy = true,
  -- A price that alone carries the whole weight is held up by the budget, not by the regularizer.
  kink = function(campaign)
    return campaign.budget > 0 and weight * plan.expected_requests() / (campaign.budget / 1e6) or 0
  end,
  coupling = {
    side = 1,
    mass = function(price, budget)
      return price * budget
    end,
    shift = function(price, amount)
      return math.max(price - amount, 0)
    end,
  },
}
