-- How a campaign's offers fared in a request whose winners are known. A question: it changes nothing.
local cause_of = require("choice/losses")
local rivals = require("choice/rivals")
local slots = require("choice/slots")

---@class Verdict
---@field bar number the score that it had to beat
---@field lost number how many of its offers it lost
---@field loss string why it lost those, as one of `constants.LOSSES`; false if it lost none, or was not running
---@field outcome string for advice, one of `constants.OUTCOMES`; or false
---@field outbidder string the campaign that had the slot instead, or false

-- The last slot's winner's score, or the floor if no score filled that slot.
local function bar_of(form, request, actions, winners)
  local last = winners[#slots.weights(request)]
  if actions.filled == "before scores" then
    return math.huge
  elseif not last or actions.filled then
    return request.floor or 0
  end
  return form.score(actions, last, slots.last_weight(request))
end

local function slots_won(form, request, winners, index)
  local won = 0
  for _, i in ipairs(winners) do
    if form.draws_on(request, i, index) then
      won = won + 1
    end
  end
  return won
end

-- A winner with the same exclusion keeps an action off the whole page. Otherwise it had the last slot's winner to beat.
local function winner_over(pool, form, request, winners, i)
  local exclusions = request.slots and form.exclusions(pool, request, i)
  for _, exclusion in ipairs(exclusions or {}) do
    for _, winner in ipairs(winners) do
      if rivals.holder(form.exclusions(pool, request, winner), exclusion.name) then
        return winner
      end
    end
  end
  return winners[#slots.weights(request)]
end

-- Returns "outbid", or "displaced" where no score would have won; and the outbidder.
local function how_outbid(pool, form, request, actions, winners, i)
  local winner = winner_over(pool, form, request, winners, i)
  local outbidder = winner and form.campaign_of(pool, request, winner)
  local quote = outbidder and pool.quotes[outbidder]
  if not quote or quote.deal == "house" then -- that only filled a slot that no score had won
    return "outbid", false
  end
  local went_first = actions.filled == "before scores" or quote.deal == "sponsorship"
  return went_first and "displaced" or "outbid", outbidder
end

-- For the campaign at `index`, which had `count` offers.
return function(pool, form, request, actions, winners, index, count)
  local best, won = form.best_action(request, index), slots_won(form, request, winners, index)
  local bar = bar_of(form, request, actions, winners)
  local verdict = { bar = bar, lost = 0, loss = false, outcome = false, outbidder = false }
  if best and won < count then
    verdict.lost = count - won
    verdict.loss = won > 0 and "outbid" or cause_of(pool, form, request, actions, request.campaigns[index], best, bar)
  end
  if won > 0 then
    verdict.outcome = "won"
  elseif verdict.loss == "outbid" then
    verdict.outcome, verdict.outbidder = how_outbid(pool, form, request, actions, winners, best)
  elseif verdict.loss ~= "schedule" then -- a night outside its schedule would hide what happens by day
    verdict.outcome = verdict.loss
  end
  return verdict
end
