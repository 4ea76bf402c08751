-- The reference function: how a gradient moves a price, and how prices return to the regularizer's domain.
local regularizers = require("paper/regularizers")
local threshold_of = require("paper/threshold")

local max, min = math.max, math.min

---@class Reference
---@field descend fun(pool, paper_terms, price, gradient) the next price
---@field project fun(pool, running, prices)

local function euclidean(weight_of)
  local reference = {}

  function reference.descend(pool, paper_terms, price, gradient)
    return price - pool.rules.step_size * gradient / weight_of(paper_terms)
  end

  function reference.project(pool, running, prices)
    local side, lowest_of = regularizers.of(pool).side, regularizers.of(pool).lowest
    if not side then
      for _, paper_terms in ipairs(running) do
        local lowest = lowest_of and lowest_of(paper_terms, pool.rules.weight) or 0
        prices[paper_terms.id] = max(prices[paper_terms.id], lowest)
      end
      return
    end
    local held, masses, slopes = {}, {}, {}
    for _, paper_terms in ipairs(running) do
      if side > 0 or prices[paper_terms.id] < 0 then
        held[#held + 1], masses[#held + 1] = paper_terms, side * prices[paper_terms.id] * paper_terms.rho
        slopes[#held] = paper_terms.rho ^ 2 / weight_of(paper_terms)
      end
    end
    local threshold = threshold_of(masses, slopes, pool.rules.weight)
    if threshold * side > 0 then -- already inside the domain
      threshold = 0
    end
    for _, paper_terms in ipairs(held) do
      local moved = threshold * paper_terms.rho / weight_of(paper_terms)
      prices[paper_terms.id] = side * max(side * prices[paper_terms.id] - moved, 0)
    end
  end

  return reference
end

-- Under load balancing the entropy is of rho * price, and prices return to the domain by rescaling.
local entropy = {}

function entropy.descend(pool, paper_terms, price, gradient)
  local exponent = -pool.rules.step_size * gradient / (regularizers.of(pool).side and paper_terms.rho or 1)
  -- A price that reached 0 or infinity could never be multiplied back.
  return min(max(price * math.exp(exponent), 1e-200), 1e200)
end

function entropy.project(pool, running, prices)
  if regularizers.of(pool).side then
    local mass = 0
    for _, paper_terms in ipairs(running) do
      mass = mass + paper_terms.rho * prices[paper_terms.id]
    end
    for _, paper_terms in ipairs(running) do
      prices[paper_terms.id] = prices[paper_terms.id] * max(pool.rules.weight / mass, 1)
    end
  end
end

return {
  euclidean = euclidean(function() return 1 end),
  weighted_euclidean = euclidean(function(paper_terms) return paper_terms.rho ^ 2 end),
  entropy = entropy,
}
