-- What a limit's price aims at. Above a price called the `kink`, it aims to spend the whole limit. Below that, down to
-- `lowest`, it aims where the regularizer says. A regularizer sees only standard campaigns' own budgets. A guarantee
-- has a shape of its own, and for any other limit both prices are 0.
local guarantee = require("prices/guarantee")

-- Returns the kink, the lowest price and the aim; and, if the aim moves with the price, how fast.
return function(pool, account, limit)
  local deal = account.terms.deal
  local shape = deal == "guaranteed" and guarantee.shape or deal == "standard" and pool.regularizer.shape
  if shape and limit.terms.is_own_budget and limit.amount > 0 then
    return shape(pool, account)
  end
  return 0, 0, limit.amount
end
