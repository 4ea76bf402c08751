-- A campaign aims at its target until its price passes what an unspent unit is worth.
return {
  shape = function(_, account)
    local target, reward = account.terms.target, account.terms.target_reward
    if not target then
      return 0, 0, account.budget.amount
    end
    return reward, account.budget.spent >= target and reward or 0, target
  end,
  paper_aim = function(terms, price)
    return terms.target and price < terms.target_reward and terms.target
  end,
}
