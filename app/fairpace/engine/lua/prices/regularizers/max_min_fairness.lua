-- Prices may be negative, while sum(rho * max(-price, 0)) <= weight.
local stretches = require("pool/stretches")

return {
  side = -1,
  shape = function(pool, account)
    return 0, -pool.rules.weight / stretches.rho(pool, account), pool.tally.sweep.level * account.budget.amount
  end,
}
