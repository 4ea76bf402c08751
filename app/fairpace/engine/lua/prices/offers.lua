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
local function counting_gap(pool, account)
  local seen = account.offers
  local longest = tuning.GAP_IN_WINS * account.budget.amount / account.win_cost + FULLY_SAMPLED
  local gap = min(seen.total / FULLY_SAMPLED, longest, tuning.USUAL_GAP)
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
  local gap = counting_gap(pool, account)
  if is_braked then -- its price now rises by its samples, and not by wins
    return 1 / gap, 1 / gap
  end
  return 1 / gap, 1 / max(gap, min(seen.total / FULLY_SAMPLED, tuning.LEAST_SAMPLE_GAP))
end

-- The mean of the first three values, of which none counts for far more than the middle one.
local function mean_of_three(mean, top, third)
  local low = min(max(2 * mean - top, 0), third)
  local middle = max(min(top, third), 2 * mean - top)
  return (low + middle + min(max(top, third), tuning.LARGEST * middle)) / 3
end

-- Until there are three samples, any of them may be the odd one.
local function measure_early(seen, reward, cost)
  if seen.samples < 2 then
    seen.samples = seen.samples + 1
    seen.reward = seen.reward + (reward - seen.reward) / seen.samples
    seen.cost = seen.cost + (cost - seen.cost) / seen.samples
    seen.top_reward, seen.top_cost = max(seen.top_reward, reward), max(seen.top_cost, cost)
    return 1
  end
  local before = seen.reward / seen.cost
  seen.reward = mean_of_three(seen.reward, seen.top_reward, reward)
  seen.cost = mean_of_three(seen.cost, seen.top_cost, cost)
  seen.samples, seen.typical, seen.spread = 3, seen.reward / seen.cost, 1
  return seen.typical * tuning.LARGEST < before and seen.typical / before or 1
end

-- `typical` is the geometric mean of reward per cost, and `spread` the mean distance of logs from it. A long `streak`
-- of samples that all lie far to one side means that rewards have a new scale. Returns the factor to that, or else 1.
local function measure(seen, reward, cost)
  local distance = max(min(log(reward / cost / seen.typical), 50), -50)
  local far = max(log(tuning.LEAST_RESCALE), tuning.FAR_IN_SPREADS * seen.spread)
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
    local memory, most = min(seen.samples + 1, MEMORY), log(OUTLIER)
    seen.reward = seen.reward + (min(reward, OUTLIER * seen.reward) - seen.reward) / min(seen.samples, MEMORY)
    seen.cost = seen.cost + (min(cost, OUTLIER * seen.cost) - seen.cost) / min(seen.samples, MEMORY)
    seen.typical = seen.typical * exp(max(min(distance, most), -most) / memory)
    seen.spread = seen.spread + (min(abs(distance), most) - seen.spread) / memory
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
    factor = (seen.samples < 3 and measure_early or measure)(seen, reward, cost)
    offers.size_wins(pool, account)
  end
  return factor
end

return offers
