-- A campaign aims at its target until its price passes what an unspent unit is worth.
local limits = require("accounts/limit")

return {
  shape = function(_, account)
    local target, reward = account.terms.target, account.terms.target_reward
    if not target then
      return 0, 0, account.budget.amount
    end
    return reward, limits.used(account.budget) >= target and reward or 0, target
  end,
  paper_aim = function(paper_terms, price)
    return paper_terms.target and price < paper_terms.target_reward and paper_terms.target
  end,
}
