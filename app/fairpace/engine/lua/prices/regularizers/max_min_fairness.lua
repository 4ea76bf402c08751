-- Prices may be negative, while sum(rho * max(-price, 0)) <= weight.
return {
  side = -1,
  shape = function(pool, account)
    return 0, -pool.rules.weight / account.rho, pool.tally.sweep.level * account.budget.amount
  end,
}
