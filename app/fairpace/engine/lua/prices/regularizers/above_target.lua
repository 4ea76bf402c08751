-- A campaign's price may fall to minus what a delivered unit is worth. While negative, it aims at its target.
local guarantee = require("prices/guarantee")
local limits = require("accounts/limit")

return {
  shape = function(_, account)
    local target = account.terms.target
    if not target or limits.used(account.budget) >= target then
      return 0, 0, account.budget.amount
    end
    return 0, -account.terms.target_reward, guarantee.aim(account, target)
  end,
  paper_lowest = function(paper_terms)
    return -(paper_terms.target_reward or 0)
  end,
  paper_aim = function(paper_terms, price)
    return price < 0 and paper_terms.target
  end,
}
