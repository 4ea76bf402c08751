-- The default policy. Each limit has a price of its own, which limits/lines.lua moves and the planner corrects.
-- So it needs none of the functions that another policy may have.

---@class Policy
---@field prices fun(pool) a price by campaign, which stands in for those of its lines
---@field before_request fun(pool)
---@field after_request fun(pool)
---@field on_win fun(pool, debit)
---@field on_correction fun(pool, account, cost) for a charge or a refund
---@field on_utility fun(pool, agent, utility) after it has gained some, or lost it in a refund
---@field chooses_before_limits boolean the best action is chosen before asking whether it can be paid for
---@field scales_prices boolean where utility is reward, a campaign's price is multiplied as its rewards are
---@field follows_plans boolean
return { scales_prices = true, follows_plans = true }
