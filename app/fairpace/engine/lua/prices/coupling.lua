-- For regularizers that bound the sum of rho * price over the campaigns running now. It keeps prices in that domain,
-- and learns the level: the share of its budget at which each campaign held by the regularizer will end.
-- Aiming those campaigns at the level leaves the sweep only noise to remove. Aimed at budgets that they cannot reach,
-- their prices would swing ever harder toward the end.
-- A threshold moves each price by its `per_threshold`: what a change in the level would have done over the sweep.
local lines = require("accounts/lines")
local quotes = require("accounts/quotes")
local surveys = require("accounts/survey")
local sweeps = require("prices/sweep")
local totals = require("pool/totals")
local tuning = require("tuning")

local max, min = math.max, math.min

local coupling = {}

-- Renews the quotes of the slice that is due, if any. Returns false if another call is needed, and else true and it.
function coupling.prepare(pool)
  local slice = pool.rules.weight > 0 and sweeps.slice(pool)
  if not slice then
    return true
  end
  local expired = {}
  quotes.load(pool, slice.ids)
  for i, id in ipairs(slice.ids) do
    local quote = pool.quotes[id]
    if not quote or pool.tally.now >= quote.expires_at then
      table.insert(expired, i)
    end
  end
  return surveys.renew(pool, slice.ids, expired), slice
end

local function measure(pool, slice, found)
  local side = pool.regularizer.side
  local fixed_mass, all_slopes = found.fixed_mass or 0, found.all_slopes or 0
  local level_gains, rhos = found.level_gains or 0, found.rhos or 0
  for _, id in ipairs(slice.ids) do
    local quote = pool.quotes[id]
    local rho = quote.rho
    local price, unbounded = lines.price_of_line(pool.tally, quote, 1)
    local _, _, per_threshold = lines.get(quote, 1)
    local slope = -side * per_threshold * rho
    if slope > 1e-200 then
      -- A price that rests on its inner bound counts from beyond it, or a threshold would seem to move it at once.
      table.insert(found.masses, min(side * price, side * unbounded) * rho)
      table.insert(found.slopes, slope)
      all_slopes = all_slopes + slope
      level_gains = level_gains + slope * quote.level_gain
      rhos = rhos + rho
      found.least_share_left = min(found.least_share_left, quote.share_left)
    else
      fixed_mass = fixed_mass + max(side * price * rho, 0)
    end
  end
  found.fixed_mass, found.all_slopes, found.level_gains, found.rhos = fixed_mass, all_slopes, level_gains, rhos
end

-- Subsidies far above every reward decide nothing more, and the steps that go with them would drown the rewards.
local function total_mass(pool, found)
  local weight, yield = pool.rules.weight - found.fixed_mass, pool.regularizer.side < 0 and totals.win_yield(pool.tally)
  return max(yield and min(weight, tuning.MOST_SUBSIDY * yield * found.rhos) or weight, 0)
end

-- A threshold has the effect that a change of threshold / (the sweep's length) in the level would have had.
-- Taking a small part of that each time averages out the noise.
function coupling.finish(pool, slice)
  local sweep, now, side = pool.tally.sweep, pool.tally.now, pool.regularizer.side
  if pool.rules.weight == 0 then
    sweep.level = 1
  end
  local found = slice and sweeps.visit(pool, slice, measure, total_mass)
  if not found then
    return
  end
  local length = max(now - max(sweep.ended_at, pool.tally.stretch.since), 1e-9)
  local gain = found.any_mass and min(tuning.LEVEL_GAIN * found.level_gains / found.all_slopes, 1 / length)
  sweep.level = gain and min(max(sweep.level + side * found.threshold * gain, 0), 1) or 1
  sweep.ended_at = now
  if sweep.level < 1 or found.threshold * side < 0 then -- else it is inside the domain, and no budget is out of reach
    sweep.threshold_sum = sweep.threshold_sum + found.threshold
  end
end

return coupling
