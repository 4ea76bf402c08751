-- What an account learns from a sample of its offers: how many there are, and what they pay and cost.
local tuning = require("tuning")

local min = math.min
local FULLY_SAMPLED, LONGEST_GAP = tuning.FULLY_SAMPLED_OFFERS, tuning.LONGEST_SAMPLE_GAP
local OUTLIER, MEMORY = tuning.OUTLIER, tuning.OFFER_MEMORY

local offers = {}

-- What a win is likely to cost.
function offers.win_cost(pool, seen)
  return seen.samples > 0 and seen.cost or pool.tally.win_cost > 0 and pool.tally.win_cost or 1e6
end

function offers.sampled_share(pool, account)
  if pool.rules.is_dated and pool.tally.now >= account.terms.ends_at then
    return 0
  end
  local gap = account.offers.total / FULLY_SAMPLED
  return gap < 1 and 1 or 1 / (gap < LONGEST_GAP and gap or LONGEST_GAP)
end

-- One sampled offer, which stands for `weight` of them.
function offers.observe(pool, account, reward, cost, weight)
  local seen = account.offers
  seen.total = seen.total + weight
  if cost > 0 then
    seen.least_cost = seen.least_cost > 0 and min(seen.least_cost, cost) or cost
  end
  if reward > 0 and cost > 0 then
    if seen.samples > 0 then
      reward, cost = min(reward, OUTLIER * seen.reward), min(cost, OUTLIER * seen.cost)
    end
    seen.samples = seen.samples + 1
    local memory = min(seen.samples, MEMORY)
    seen.reward, seen.cost = seen.reward + (reward - seen.reward) / memory, seen.cost + (cost - seen.cost) / memory
  end
  account.win_cost = offers.win_cost(pool, seen)
end

return offers
