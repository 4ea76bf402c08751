-- Prices are at least 0, and sum(rho * price) >= weight.
return {
  side = 1,
  -- A price that alone carries the whole weight is held up by the budget, not by the regularizer.
  shape = function(pool, account)
    return pool.rules.weight / account.rho, 0, pool.tally.sweep.level * account.budget.amount
  end,
}
