-- What a quote says of a campaign's deal, for choice/deals.lua. Its `claim` is a sponsorship's share, a house ad's
-- weight, or how urgent a guarantee is. Its counts of turns go on from one quote to the next.
local limits = require("accounts/limit")
local tuning = require("tuning")

local max, min = math.max, math.min
-- A competitive campaign loses a tie to any other deal, and to a competitive one that has waited longer for a win.
local YET_TO_WIN, HAS_WON = 2 ^ 32, 2 ^ 33

local claims = {}

-- 0 while a guarantee can afford to choose its requests. After that, the further behind it is, the greater.
-- The lag that it can afford shrinks to nothing by the end, so it finishes if supply allows.
local function urgency(account)
  local budget, size = account.budget, account.spend_size
  local left, used = max(budget.amount - budget.planned, 0), limits.used(budget)
  local lag = max(tuning.URGENT_LAG * left, min(tuning.URGENT_CHANCE * math.sqrt(left * size), left / 2 - size))
  if budget.planned - used <= lag and account.terms.is_paced or used >= budget.amount then
    return 0
  end
  return (budget.planned + 1) / (used + size / 2)
end

-- For a new quote. Returns whether every win must open the account, because it changes the claim.
function claims.fill(quote, account)
  local terms = account.terms
  if quote.deal ~= terms.deal or terms.claim and quote.claim ~= terms.claim then
    quote.deal = terms.deal
    quote.rank = terms.position + (terms.deal == "competitive" and YET_TO_WIN or 0)
    quote.turns_owed, quote.turns_named, quote.turns_won = 0, 0, 0
  end
  quote.claim = terms.deal == "guaranteed" and urgency(account) or terms.claim or 0
  return terms.deal == "guaranteed" and quote.claim > 0
end

-- After a competitive campaign's win, which has its quote written anyway.
function claims.go_last(tally, quote)
  tally.competitive_wins = tally.competitive_wins + 1
  quote.rank = HAS_WON + tally.competitive_wins
end

return claims
