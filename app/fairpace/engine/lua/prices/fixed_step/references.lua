-- The reference function: how a gradient moves a price, and how prices return to the regularizer's domain.
local thresholds = require("prices/threshold")

local max, min = math.max, math.min

local function euclidean(weight_of)
  local reference = {}

  function reference.descend(pool, campaign, price, gradient)
    return price - pool.rules.step_size * gradient / weight_of(campaign)
  end

  function reference.project(pool, campaigns, prices)
    local side, lowest_of = pool.regularizer.side, pool.regularizer.paper_lowest
    if not side then
      for _, campaign in ipairs(campaigns) do
        prices[campaign.id] = max(prices[campaign.id], lowest_of and lowest_of(campaign, pool.rules.weight) or 0)
      end
      return
    end
    local held, masses, slopes = {}, {}, {}
    for _, campaign in ipairs(campaigns) do
      if side > 0 or prices[campaign.id] < 0 then
        held[#held + 1], masses[#held + 1] = campaign, side * prices[campaign.id] * campaign.rho
        slopes[#held] = campaign.rho ^ 2 / weight_of(campaign)
      end
    end
    local threshold = thresholds.find(masses, slopes, pool.rules.weight)
    if threshold * side > 0 then -- already inside the domain
      threshold = 0
    end
    for _, campaign in ipairs(held) do
      prices[campaign.id] = side * max(side * prices[campaign.id] - threshold * campaign.rho / weight_of(campaign), 0)
    end
  end

  return reference
end

-- Under load balancing the entropy is of rho * price, and prices return to the domain by rescaling.
local entropy = {}

function entropy.descend(pool, campaign, price, gradient)
  local exponent = -pool.rules.step_size * gradient / (pool.regularizer.side and campaign.rho or 1)
  -- A price that reached 0 or infinity could never be multiplied back.
  return min(max(price * math.exp(exponent), 1e-200), 1e200)
end

function entropy.project(pool, campaigns, prices)
  if pool.regularizer.side then
    local mass = 0
    for _, campaign in ipairs(campaigns) do
      mass = mass + campaign.rho * prices[campaign.id]
    end
    for _, campaign in ipairs(campaigns) do
      prices[campaign.id] = prices[campaign.id] * max(pool.rules.weight / mass, 1)
    end
  end
end

return {
  euclidean = euclidean(function() return 1 end),
  weighted_euclidean = euclidean(function(campaign) return campaign.rho ^ 2 end),
  entropy = entropy,
}
