-- Who had the slot that an outbid offer wanted, and how. A question: it changes nothing.
local rivals = require("choice/rivals")

-- A winner with the same exclusion keeps it off the whole page. Otherwise it had the last slot's winner to beat.
local function winner_over(pool, form, request, winners, i)
  local labels = request.slots and form.labels(pool, request, i)
  for _, label in ipairs(labels or {}) do
    for _, winner in ipairs(winners) do
      if rivals.holder(form.labels(pool, request, winner), label.name) then
        return winner
      end
    end
  end
  return winners[request.slots and #request.slots or 1]
end

-- `i` is the campaign's best action. Returns "outbid", or "displaced" where no score would have won; and the outbidder.
return function(pool, form, request, actions, winners, i)
  local winner = winner_over(pool, form, request, winners, i)
  local outbidder = winner and form.lead(pool, request, winner)
  local quote = outbidder and pool.quotes[outbidder]
  if not quote or quote.deal == "house" then -- that only filled a slot that no score had won
    return "outbid", nil
  end
  local went_first = actions.filled == "before scores" or quote.deal == "sponsorship"
  return went_first and "displaced" or "outbid", outbidder
end
