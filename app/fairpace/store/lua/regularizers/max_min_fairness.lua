-- Prices may be negative, while sum(rho * max(-price, 0)) <= weight.
local plan = require("plan")
local pool = require("pool")

local weight = pool.rules.regularizer.weight

return {
  floor = function(campaign)
    return campaign.budget > 0 and -weight * plan.expected_requests() / (campaign.budget / 1e6) or 0
  end,
  kink = function()
    return 0
  end,
  coupling = {
    side = -1,
    mass = function(price, budget)
      return price < 0 and -price * budget or nil
    end,
    shift = function(price, amount)
      return price < 0 and math.min(price + amount, 0) or price
    end,
  },
}
