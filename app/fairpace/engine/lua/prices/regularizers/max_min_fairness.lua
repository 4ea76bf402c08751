-- Prices may be negative, while sum(rho * max(-price, 0)) <= weight.
return {
  side = -1,
  -- One price may pass the whole weight between sweeps. Held there, it would hide that the level is too high.
  shape = function(pool, account)
    return 0, -2 * pool.rules.weight / account.rho, pool.tally.sweep.level * account.budget.amount
  end,
}
