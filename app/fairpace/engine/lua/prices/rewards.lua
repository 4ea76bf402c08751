-- What an account learns from its sampled offers: what they pay and cost, and whether rewards have a new scale.
-- Costs are in millionths, so a `yield` here is a millionth of what the step calls one.
local offers = require("prices/offers")
local tuning = require("tuning")

local max, min, abs, log, exp = math.max, math.min, math.abs, math.log, math.exp
local OUTLIER, MEMORY = tuning.OUTLIER, tuning.OFFER_MEMORY

local rewards = {}

-- An account's own spread says little at first, so it is drawn toward the pool's.
function rewards.spread(peers, seen)
  local weight = max(seen.samples - 1, 0)
  return (seen.spread * weight + peers.spread * tuning.SPREAD_PRIOR) / (weight + tuning.SPREAD_PRIOR)
end

-- Likewise for its typical yield. The pool's counts as one more sample, which is never taken to be far from its own.
function rewards.typical(peers, seen)
  if seen.samples == 0 then
    return peers.typical
  end
  local ratio = max(min(peers.typical / seen.typical, tuning.LEAST_RESCALE), 1 / tuning.LEAST_RESCALE)
  return seen.typical * ratio ^ (1 / (seen.samples + 1))
end

-- The log of a ratio, which counts for no more than an outlier's.
local function believed_log(ratio)
  return log(max(min(ratio, OUTLIER), 1 / OUTLIER))
end

-- Moves a geometric mean toward the newest of its `count` values.
local function toward(typical, yield, count)
  return count > 1 and typical * exp(believed_log(yield / typical) / min(count, MEMORY)) or yield
end

-- Adds a sample, which its `samples` already counts, to an account's `typical` and `spread`. A running campaign's
-- goes to the pool's too.
local function add_yield(peers, account, yield)
  local seen, distance = account.offers, nil
  if seen.samples > 1 then -- a mean of few is itself off, which the square root allows for
    distance = abs(believed_log(yield / seen.typical)) * math.sqrt(1 - 1 / seen.samples)
    seen.spread = seen.spread + (distance - seen.spread) / min(seen.samples - 1, MEMORY)
  end
  seen.typical = toward(seen.typical, yield, seen.samples)
  if account.idleness or not account.terms.is_campaign then
    return
  end
  peers.samples = peers.samples + 1
  peers.typical = toward(peers.typical, yield, peers.samples)
  if distance then
    peers.distances = peers.distances + 1
    peers.spread = peers.spread + (distance - peers.spread) / min(peers.distances, MEMORY)
  end
end

-- The mean of the first three values, of which none counts for far more than the middle one.
local function mean_of_three(mean, top, third)
  local low = min(max(2 * mean - top, 0), third)
  local middle = max(min(top, third), 2 * mean - top)
  return (low + middle + min(max(top, third), tuning.LARGEST * middle)) / 3
end

-- Until there are three samples, any of them may be the odd one.
local function measure_early(peers, account, reward, cost)
  local seen = account.offers
  seen.samples = seen.samples + 1
  add_yield(peers, account, reward / cost)
  if seen.samples < 3 then
    seen.reward = seen.reward + (reward - seen.reward) / seen.samples
    seen.cost = seen.cost + (cost - seen.cost) / seen.samples
    seen.top_reward, seen.top_cost = max(seen.top_reward, reward), max(seen.top_cost, cost)
    return 1
  end
  local before = seen.reward / seen.cost
  seen.reward = mean_of_three(seen.reward, seen.top_reward, reward)
  seen.cost = mean_of_three(seen.cost, seen.top_cost, cost)
  local yield = seen.reward / seen.cost
  if abs(log(seen.typical / yield)) > log(tuning.LEAST_RESCALE) then -- one of them was odd
    seen.typical, seen.spread = yield, peers.spread
  end
  return yield * tuning.LARGEST < before and yield / before or 1
end

-- A long `streak` of samples that all lie far to one side of the typical one means that rewards have a new scale.
-- Returns the factor to that, or else 1.
local function measure(peers, account, reward, cost)
  local seen = account.offers
  local distance = max(min(log(reward / cost / seen.typical), 50), -50)
  local far = max(log(tuning.LEAST_RESCALE), tuning.FAR_IN_SPREADS * rewards.spread(peers, seen))
  local side = abs(distance) <= far and 0 or distance > 0 and 1 or -1
  if side * seen.streak > 0 then
    seen.streak, seen.streak_distance = seen.streak + side, seen.streak_distance + distance
  else
    seen.streak, seen.streak_distance = side, distance
  end
  if abs(seen.streak) >= tuning.STREAK_TO_RESCALE then
    local factor = exp(seen.streak_distance / abs(seen.streak))
    seen.reward, seen.typical, seen.streak = seen.reward * factor, seen.typical * factor, 0
    return factor
  elseif abs(seen.streak) <= 2 then -- a longer streak is held apart until it is known what it means
    seen.samples = seen.samples + 1
    seen.reward = seen.reward + (min(reward, OUTLIER * seen.reward) - seen.reward) / min(seen.samples, MEMORY)
    seen.cost = seen.cost + (min(cost, OUTLIER * seen.cost) - seen.cost) / min(seen.samples, MEMORY)
    add_yield(peers, account, reward / cost)
  end
  return 1
end

-- One sampled offer. Returns the factor by which rewards have changed, usually 1.
function rewards.observe(pool, account, reward, cost)
  local seen, factor = account.offers, 1
  if cost > 0 then
    seen.least_cost = seen.least_cost > 0 and min(seen.least_cost, cost) or cost
  end
  if reward > 1e-100 and cost > 0 and cost <= account.budget.amount then -- one that could never win teaches nothing
    factor = (seen.samples < 3 and measure_early or measure)(pool.tally.peers, account, reward, cost)
    offers.size_wins(pool, account)
  else
    seen.blanks = seen.blanks + 1
  end
  return factor
end

return rewards
