-- What a card says of a campaign's deal. Its `claim` is a sponsorship's share, a house ad's weight, or how urgent a
-- guarantee is.
local brake = require("limits/brake")
local lines = require("limits/lines")
local tuning = require("tuning")

local max, min = math.max, math.min
-- A competitive campaign loses a tie to any other deal, and to a competitive one that has waited longer for a win.
local YET_TO_WIN, HAS_WON = 2 ^ 32, 2 ^ 33

local claims = {}

-- 0 while a guarantee can afford to choose its requests. After that, the further behind it is, the greater.
-- The lag that it can afford shrinks to nothing by the end, so it finishes if supply allows.
function claims.urgency(card, now)
  local line = card.budget
  local left = max(line.amount - line.planned, 0) * (1 - lines.share_due(line, now))
  local planned, size = line.amount - left, brake.spend_size(line)
  local lag = max(tuning.URGENT_LAG * left, min(tuning.URGENT_CHANCE * math.sqrt(left * size), left / 2 - size))
  if planned - line.used <= lag and card.is_asap == 0 or line.used >= line.amount then
    return 0
  end
  return (planned + 1) / (line.used + size / 2)
end

-- Its counts of turns go on through an edit, unless that changes its deal.
function claims.adopt(card, terms)
  if card.deal ~= terms.deal or terms.claim and card.claim ~= terms.claim then
    card.deal, card.claim = terms.deal, terms.claim or 0
    card.rank = terms.position + (terms.deal == "competitive" and YET_TO_WIN or 0)
    card.turns_owed, card.turns_named, card.turns_won = 0, 0, 0
  end
  card.is_asap = terms.is_paced and 0 or 1
end

-- After a competitive campaign's win, which has its card written anyway.
function claims.go_last(tally, card)
  tally.competitive_wins = tally.competitive_wins + 1
  card.rank = HAS_WON + tally.competitive_wins
end

return claims
