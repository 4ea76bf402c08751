-- The adaptive step: the change in a limit's price for each millionth spent. docs/algorithm.md explains it.
local guarantee = require("prices/guarantee")
local totals = require("pool/totals")
local tuning = require("tuning")

local max, min = math.max, math.min
local SLACK, FAR_ABOVE_REWARDS = tuning.SLACK, tuning.FAR_ABOVE_REWARDS
local DECAY, CLOCK_DECAY = tuning.STEP_DECAY, tuning.CLOCK_STEP_DECAY

local steps = {}

-- The subsidy that an account's other limits give it. This one's price must be able to offset that.
local function subsidy_beside(account, limit)
  local subsidy = 0
  for _, other_limit in ipairs(account.limits) do
    if other_limit ~= limit then
      subsidy = subsidy - min(other_limit.price, 0)
    end
  end
  return subsidy
end

-- The yield, or reward per unit of cost, that this limit's price has to match.
local function yield_of(pool, account, limit, lowest)
  local seen = account.offers
  local yield = seen.samples > 0 and seen.reward / seen.cost * 1e6 or 0
  if seen.is_bidding == 1 then -- so each win takes the same part off what it still bids
    return tuning.BID_STEP * max(1 - limit.price, tuning.LEAST_BID_SHARE)
  elseif account.terms.deal == "guaranteed" then
    yield = guarantee.yield(account)
  elseif lowest < 0 and (limit.price < 0 or yield == 0) then
    -- A subsidy has to reach the rewards of rivals, which may dwarf the campaign's own.
    yield = max(yield, min(totals.win_yield(pool.tally) or -lowest, -lowest), -limit.price / FAR_ABOVE_REWARDS)
  end
  return max(yield + subsidy_beside(account, limit), limit.price / FAR_ABOVE_REWARDS)
end

-- The least planned spend that a step goes by. A large limit has time to find its price, and a small one's first steps
-- would only shake it. But on the clock it needs them, as offers may come many times faster than its plan.
function steps.least_behind(pool, to_come)
  return pool.rules.is_dated and 0 or tuning.LEAST_BEHIND * to_come
end

-- `share` of the limit is being aimed at, and `lowest` is its lowest price.
function steps.of(pool, account, limit, to_come, share, lowest)
  local wins_per_millionth = (share > SLACK and share or SLACK) / account.win_cost
  local behind = max(limit.experience * wins_per_millionth + 1, steps.least_behind(pool, to_come) * wins_per_millionth)
  local ahead = to_come * wins_per_millionth + 1
  local rate = (1 / behind + 1 / ahead) ^ (pool.rules.is_dated and CLOCK_DECAY or DECAY)
  return yield_of(pool, account, limit, lowest) / account.win_cost * rate
end

return steps
