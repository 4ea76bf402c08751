-- A price of -weight * x is right for a campaign that will end x short, so that is the spend that it aims at.
local limits = require("accounts/limit")
local totals = require("pool/totals")
local tuning = require("tuning")

local function aim_of(budget, price, weight)
  return price < 0 and weight > 0 and budget * (1 + price / weight) or budget
end

return {
  -- It cannot end further short than it is now.
  shape = function(pool, account)
    local budget, weight, yield = account.budget, pool.rules.weight, totals.win_yield(pool.tally)
    weight = yield and math.min(weight, tuning.MOST_QUADRATIC_WEIGHT * yield) or weight
    local lowest = -weight * math.max(1 - limits.used(budget) / budget.amount, 0)
    return 0, lowest, aim_of(budget.amount, budget.price, weight), weight > 0 and budget.amount / weight or 0
  end,
  paper_lowest = function(_, weight)
    return -weight
  end,
  paper_aim = function(paper_terms, price, weight)
    return aim_of(paper_terms.budget, price, weight)
  end,
}
