-- The starting price. The step learns from wins, and a budget of five has spent most of them before it knows much.
-- Losing offers teach more. So until a few wins are due, a campaign's price is the reward per cost that just enough of
-- its offers will exceed, if those are log-normal. The step then takes over from there.
local limits = require("accounts/limit")
local offers = require("prices/offers")
local tuning = require("tuning")

local min = math.min
local SPREADS_A_DEVIATION = math.sqrt(math.pi / 2) -- of a normal distribution

local starting = {}

-- The normal value that is exceeded with this chance, by Tukey's approximation.
local function deviations_above(chance)
  return 4.91 * ((1 - chance) ^ 0.14 - chance ^ 0.14)
end

-- The paced limit whose plan spends most slowly, if any. The prices of limits add up, so only this one needs one.
---@return Limit
local function tightest_limit(account)
  local tightest, least_rate = nil, math.huge
  for _, limit in ipairs(account.limits) do
    local rate = limits.to_come(limit) * limit.due_rate
    if limit.is_paced == 1 and rate > 0 and rate < least_rate then
      tightest, least_rate = limit, rate
    end
  end
  return tightest
end

-- The share of its offers that a limit must win from now on, if they keep coming as they have.
local function needed_chance(account, limit)
  local wins_due = limit.experience / account.win_cost + tuning.STARTING_PRIOR_DUE
  return wins_due / math.max(limit.starting_offers, 1) * limits.unused(limit) / limits.to_come(limit)
end

-- Call before an open campaign gets a new quote.
function starting.set_price(pool, account)
  local seen, market = account.offers, pool.tally.market
  local limit = account.terms.is_campaign and not account.idleness and tightest_limit(account)
  seen.starting_chance = 0
  if not limit or limit.is_starting == 0 then
    return
  elseif limit.experience >= tuning.STARTING_WINS * account.win_cost then
    limit.is_starting = seen.samples < 3 and 1 or 0 -- with fewer, it does not yet know what a win costs
    return
  end
  local spread = offers.spread(market, seen)
  if market.distances < tuning.STARTING_LEAST_SAMPLES or spread < tuning.STARTING_LEAST_SPREAD then
    return
  end
  -- Some offers above the price lose to rivals, and rewards may have another shape. The pool's record corrects both.
  local correction = (market.expected_wins + tuning.STARTING_PRIOR_WINS) / (market.wins + tuning.STARTING_PRIOR_WINS)
  seen.starting_chance = min(needed_chance(account, limit) * correction, 1)
  if seen.starting_chance > 0 and seen.starting_chance < 1 then
    local typical = seen.samples > 0 and seen.typical or market.typical
    limit.price = 1e6 * typical * math.exp(SPREADS_A_DEVIATION * spread * deviations_above(seen.starting_chance))
  end
end

-- Adds a sample to the pool's record: the campaign had `count` offers, and won `wins` of them.
function starting.record(pool, account, count, wins)
  local market, expected = pool.tally.market, account.offers.starting_chance * count
  if expected > 0 then
    local kept = math.exp(-expected / tuning.WIN_MEMORY)
    market.expected_wins = market.expected_wins * kept + expected
    market.wins = market.wins * kept + wins
  end
end

return starting
