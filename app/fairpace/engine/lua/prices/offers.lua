-- How many offers an account has, and how many of them to look at. rewards.lua learns from those that are sampled.
local calibration = require("books/calibration")
local totals = require("pool/totals")
local tuning = require("tuning")

local max, min = math.max, math.min
local FULLY_SAMPLED = tuning.FULLY_SAMPLED_OFFERS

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

-- The share of its offers that pay something, and that it could pay for.
function offers.useful_share(seen)
  return (seen.samples + 1) / (seen.samples + seen.blanks + 1)
end

-- The least and the most offers from one that is counted to the next. A plan that moves slowly needs few of them, but
-- on the clock each hour needs enough to tell its offers by.
local function stride_bounds(pool, account, wins)
  if not pool.rules.is_dated then
    return min(tuning.LEAST_STRIDE_IN_WINS * min(wins, pool.rules.ends_at), tuning.USUAL_STRIDE), math.huge
  end
  local seen = account.offers
  local per_second = seen.recent / (seen.recent_traffic + pool.tally.now - account.planned_at + 1)
  return min(tuning.LEAST_STRIDE_SECONDS * per_second, tuning.LONGEST_STRIDE), tuning.MOST_STRIDE_SECONDS * per_second
end

-- One offer in so many is counted: fewer as they grow in number. But a change must not go unseen for many of the
-- budget's wins.
local function counting_stride(pool, account, young_stride)
  local wins = account.budget.amount / account.win_cost
  local least, most = stride_bounds(pool, account, wins)
  local stride = min(young_stride, most, tuning.USUAL_STRIDE)
  if account.offers.samples >= 3 then
    stride = max(stride, least)
  end
  return max(min(stride, tuning.MOST_STRIDE_IN_WINS * wins + FULLY_SAMPLED), 1)
end

local function has_limit_of_few_wins(account)
  for _, limit in ipairs(account.limits) do
    if limit.amount < tuning.STARTING_FEW_WINS * account.win_cost then
      return true
    end
  end
  return false
end

-- The share of its offers that are counted, and the share that are sampled too.
function offers.shares(pool, account, is_braked)
  local seen = account.offers
  if pool.rules.is_dated and pool.tally.now >= account.terms.ends_at then
    return 0, 0
  elseif seen.streak ~= 0 then -- their scale may have changed
    return 1, 1
  end
  local young_stride = seen.total / FULLY_SAMPLED
  -- A starting price matters only to a limit of few wins, and needs more samples than the step does.
  if seen.starting_chance > 0 and has_limit_of_few_wins(account) then
    young_stride = seen.total * offers.useful_share(seen) / tuning.STARTING_SAMPLED_OFFERS
  end
  local stride = counting_stride(pool, account, young_stride)
  -- On the clock, fewer samples will do: should rewards leap unseen, the brake soon acts. Its price then goes by them.
  if is_braked or not pool.rules.is_dated then
    return 1 / stride, 1 / stride
  end
  return 1 / stride, 1 / max(stride, min(young_stride, tuning.LEAST_SAMPLE_STRIDE))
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

return offers
