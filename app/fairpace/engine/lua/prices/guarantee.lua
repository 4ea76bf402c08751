-- A guarantee's price may fall below 0, until it wins all that it needs. It so takes the requests that others value
-- least. Should that be too slow, or not enough, it becomes urgent; see accounts/claims.lua.
local tuning = require("tuning")

local guarantee = {}

-- Aims a little past `amount`, so that it is met before the last request.
function guarantee.aim(account, amount)
  return amount + tuning.TARGET_MARGIN * amount + tuning.TARGET_MARGIN_IN_WINS * math.min(account.win_cost, amount)
end

-- What its requests yield to others. If nobody else wants them, any subsidy will do.
function guarantee.yield(account)
  local seen = account.offers
  return seen.samples > 0 and seen.reward / seen.cost * 1e6 or tuning.LEAST_GUARANTEE_YIELD
end

-- As a regularizer's.
function guarantee.shape(_, account)
  local lowest = -tuning.MOST_GUARANTEE_SUBSIDY * guarantee.yield(account)
  return 0, lowest, guarantee.aim(account, account.budget.amount)
end

return guarantee
