-- Why a sampled offer lost, as one of `constants.LOSSES`. A question: it changes nothing.
local lines = require("accounts/lines")
local slots = require("choice/slots")

local BY_OBSTACLE = {
  budget_exhausted = "budget", shared_budget_exhausted = "shared_budget", daily_cap_reached = "daily_cap",
  ahead_of_plan = "brake", out_of_schedule = "schedule", below_reserve = "floor",
}
local BY_LIMIT = { budget = "price", daily_cap = "daily_cap" }

-- The limit that puts the highest price on the campaign. A shared budget's limits count as one.
local function dearest_limit(pool, quote)
  local cause, highest = "price", 0
  for n = 1, lines.count(quote) do
    local price = lines.price_of_line(pool.tally, quote, n)
    if price > highest then
      cause, highest = BY_LIMIT[lines.get(quote, n)], price
    end
  end
  local shared_quote = pool.quotes[quote.shared]
  if shared_quote and lines.price(shared_quote, pool.tally.now, pool.tally.sweep.threshold_sum) > highest then
    return "shared_budget"
  end
  return cause
end

-- `i` is the campaign's best action, and `bar` the score that it had to beat. Nil if it was not running.
return function(pool, form, request, actions, id, i, bar)
  local weight = slots.last_weight(request)
  local quote, obstacle = pool.quotes[id], form.obstacle(pool, request, i, nil, weight)
  if obstacle == "daily_cap_reached" then
    local _, _, cost = form.describe(request, actions, i, weight)
    return lines.full(quote, cost) and "daily_cap" or "shared_budget"
  elseif obstacle == "priced_out" then
    return dearest_limit(pool, quote)
  elseif obstacle then
    return BY_OBSTACLE[obstacle]
  elseif quote.deal == "house" and require("choice/turns").is_priced_out(pool, actions.shadow_costs[i]) then
    return "shared_budget"
  elseif quote.deal == "sponsorship" or quote.deal == "house" then
    return "turn"
  end
  local lost_by_price = weight * actions.worths[i] > bar and form.score(actions, i, weight) <= bar
  if lost_by_price then
    return dearest_limit(pool, quote)
  end
  return bar == request.floor and "floor" or "outbid"
end
