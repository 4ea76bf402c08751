-- A campaign's price may fall to minus what a delivered unit is worth. While negative, it aims at its target.
local limits = require("accounts/limit")
local tuning = require("tuning")

return {
  shape = function(_, account)
    local target = account.terms.target
    if not target or limits.used(account.budget) >= target then
      return 0, 0, account.budget.amount
    end
    local margin = tuning.TARGET_MARGIN * target + tuning.TARGET_MARGIN_IN_WINS * math.min(account.win_cost, target)
    return 0, -account.terms.target_reward, target + margin
  end,
  paper_lowest = function(paper_terms)
    return -(paper_terms.target_reward or 0)
  end,
  paper_aim = function(paper_terms, price)
    return price < 0 and paper_terms.target
  end,
}
