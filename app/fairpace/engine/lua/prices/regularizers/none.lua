-- Prices are at least 0, and every campaign aims at its budget.

-- Other regularizers have some of these fields. The last two are for `fixed_step`.
---@class Regularizer
---@field shape fun(pool, account) the kink, the lowest price and the aim; see descent.lua
---@field side number if it bounds the sum of rho * price: -1 for negative prices from above, 1 for all from below
---@field paper_lowest fun(paper_terms, weight) the lowest price
---@field paper_aim fun(paper_terms, price, weight) the spend to aim at, if that is not the budget
return {}
