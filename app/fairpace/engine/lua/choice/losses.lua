-- Why a sampled offer lost, as one of `constants.LOSSES`. A question: it changes nothing.
local BY_OBSTACLE = {
  budget_exhausted = "budget", shared_budget_exhausted = "shared_budget", daily_cap_reached = "daily_cap",
  ahead_of_plan = "brake", out_of_schedule = "schedule",
}

local function prices_of(pool, quote)
  local elapsed = pool.tally.now - quote.priced_at
  local price = quote.price - quote.drift * elapsed + quote.pull * pool.tally.sweep.shift
  return math.min(math.max(price, quote.lowest), quote.highest), quote.cap_price - quote.cap_drift * elapsed
end

-- The limit that puts the highest price on the campaign.
local function dearest_limit(pool, quote)
  local price, cap_price = prices_of(pool, quote)
  local shared_price, shared_cap_price = 0, 0
  if quote.shared ~= "" then
    shared_price, shared_cap_price = prices_of(pool, pool.quotes[quote.shared])
  end
  if shared_price + shared_cap_price > math.max(price, cap_price, 0) then
    return "shared_budget"
  end
  return cap_price > math.max(price, 0) and "daily_cap" or "price"
end

-- `i` is the campaign's best action, and `bar` the score that it had to beat. Nil if it was not running.
return function(pool, form, offer, actions, id, i, bar)
  local quote, obstacle = pool.quotes[id], form.obstacle(pool, offer, i)
  if obstacle == "daily_cap_reached" and quote.shared ~= "" then
    local shared_quote = pool.quotes[quote.shared]
    return shared_quote.cap_left < quote.cap_left and "shared_budget" or "daily_cap"
  elseif obstacle then
    return BY_OBSTACLE[obstacle]
  end
  local worth, charge = actions.worths[i] * (offer.slots and offer.slots[#offer.slots] or 1), actions.charges[i]
  return worth > bar and worth - charge <= bar and dearest_limit(pool, quote) or "outbid"
end
