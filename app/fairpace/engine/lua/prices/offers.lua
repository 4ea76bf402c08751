-- What an account learns from a sample of its offers: how many there are, and what they pay and cost.
local calibration = require("books/calibration")
local totals = require("pool/totals")
local tuning = require("tuning")

local max, min, abs, log, exp = math.max, math.min, math.abs, math.log, math.exp
local FULLY_SAMPLED = tuning.FULLY_SAMPLED_OFFERS
local OUTLIER, MEMORY = tuning.OUTLIER, tuning.OFFER_MEMORY

local offers = {}

-- Sets what a win is likely to cost, and the size in which spend comes: a click's, where clicks are paid for.
function offers.size_wins(pool, account)
  local cost = account.offers.samples > 0 and account.offers.cost or totals.win_cost(pool.tally)
  account.win_cost = cost > 0 and cost or 1e6
  account.spend_size = account.win_cost
  if account.events then
    account.win_cost = account.win_cost * calibration.ratio(account)
    account.spend_size = max(account.win_cost, calibration.usual_charge(account))
  end
end

-- One offer in so many is counted: fewer as they grow in number. But a change must not go unseen for many of the
-- budget's wins, and each hour needs enough to tell its offers by.
local function counting_gap(pool, account, young_gap)
  local seen = account.offers
  local longest = tuning.GAP_IN_WINS * account.budget.amount / account.win_cost + FULLY_SAMPLED
  local gap = min(young_gap, longest, tuning.USUAL_GAP)
  if pool.rules.is_dated then
    local per_second = seen.recent / (seen.recent_traffic + pool.tally.now - account.planned_at + 1)
    gap = min(gap, tuning.MOST_GAP_SECONDS * per_second)
    if seen.samples >= 3 then
      gap = max(gap, min(tuning.LEAST_GAP_SECONDS * per_second, longest, tuning.LONGEST_GAP))
    end
  end
  return max(gap, 1)
end

-- The share of its offers that are counted, and the share that are sampled too.
function offers.shares(pool, account, is_braked)
  local seen = account.offers
  if pool.rules.is_dated and pool.tally.now >= account.terms.ends_at then
    return 0, 0
  elseif seen.streak ~= 0 then -- their scale may have changed
    return 1, 1
  end
  local young_gap = seen.total / (seen.starting_chance > 0 and tuning.STARTING_SAMPLED_OFFERS or FULLY_SAMPLED)
  local gap = counting_gap(pool, account, young_gap)
  if is_braked then -- its price now rises by its samples, and not by wins
    return 1 / gap, 1 / gap
  end
  return 1 / gap, 1 / max(gap, min(young_gap, tuning.LEAST_SAMPLE_GAP))
end

-- Its own says little at first, so it is drawn toward the pool's.
function offers.spread(market, seen)
  local weight = max(seen.samples - 1, 0)
  return (seen.spread * weight + market.spread * tuning.SPREAD_PRIOR) / (weight + tuning.SPREAD_PRIOR)
end

-- The log of a ratio, which counts for no more than an outlier's.
local function believed_log(ratio)
  return log(max(min(ratio, OUTLIER), 1 / OUTLIER))
end

-- Adds a sample to the account's `typical` and `spread`, or to the pool's. `count` samples make up each mean.
local function toward(typical, worth, count)
  return count > 1 and typical * exp(believed_log(worth / typical) / min(count, MEMORY)) or worth
end

-- Adds a sample, which `seen.samples` already counts, to the account's `typical` and `spread`, and to the pool's.
local function add_worth(market, seen, worth)
  if seen.samples > 1 then
    local distance = abs(believed_log(worth / seen.typical)) * math.sqrt(1 - 1 / seen.samples)
    seen.spread = seen.spread + (distance - seen.spread) / min(seen.samples - 1, MEMORY)
    market.distances = market.distances + 1
    market.spread = market.spread + (distance - market.spread) / min(market.distances, MEMORY)
  end
  seen.typical = toward(seen.typical, worth, seen.samples)
  market.samples = market.samples + 1
  market.typical = toward(market.typical, worth, market.samples)
end

-- The mean of the first three values, of which none counts for far more than the middle one.
local function mean_of_three(mean, top, third)
  local low = min(max(2 * mean - top, 0), third)
  local middle = max(min(top, third), 2 * mean - top)
  return (low + middle + min(max(top, third), tuning.LARGEST * middle)) / 3
end

-- Until there are three samples, any of them may be the odd one.
local function measure_early(market, seen, reward, cost)
  seen.samples = seen.samples + 1
  add_worth(market, seen, reward / cost)
  if seen.samples < 3 then
    seen.reward = seen.reward + (reward - seen.reward) / seen.samples
    seen.cost = seen.cost + (cost - seen.cost) / seen.samples
    seen.top_reward, seen.top_cost = max(seen.top_reward, reward), max(seen.top_cost, cost)
    return 1
  end
  local before = seen.reward / seen.cost
  seen.reward = mean_of_three(seen.reward, seen.top_reward, reward)
  seen.cost = mean_of_three(seen.cost, seen.top_cost, cost)
  local worth = seen.reward / seen.cost
  if abs(log(seen.typical / worth)) > log(tuning.LEAST_RESCALE) then -- one of them was odd
    seen.typical, seen.spread = worth, market.spread
  end
  return worth * tuning.LARGEST < before and worth / before or 1
end

-- A long `streak` of samples that all lie far to one side of the typical one means that rewards have a new scale.
-- Returns the factor to that, or else 1.
local function measure(market, seen, reward, cost)
  local distance = max(min(log(reward / cost / seen.typical), 50), -50)
  local far = max(log(tuning.LEAST_RESCALE), tuning.FAR_IN_SPREADS * offers.spread(market, seen))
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
    add_worth(market, seen, reward / cost)
  end
  return 1
end

-- `count` more offers have come, of which the last came at `time`.
function offers.count(account, count, time)
  local seen = account.offers
  if seen.total == 0 then
    seen.first_at = time
  end
  seen.last_at = time
  seen.total = seen.total + count
  account.learning.uncounted = account.learning.uncounted + count
  account.ledger.today.offers = account.ledger.today.offers + count
  if account.is_closed == 0 then
    seen.recent = seen.recent + count
  end
end

-- One sampled offer. Returns the factor by which rewards have changed, usually 1.
function offers.observe(pool, account, reward, cost)
  local seen, factor = account.offers, 1
  if cost > 0 then
    seen.least_cost = seen.least_cost > 0 and min(seen.least_cost, cost) or cost
  end
  if reward > 1e-100 and cost > 0 and cost <= account.budget.amount then -- one that could never win teaches nothing
    factor = (seen.samples < 3 and measure_early or measure)(pool.tally.market, seen, reward, cost)
    offers.size_wins(pool, account)
  end
  return factor
end

return offers
