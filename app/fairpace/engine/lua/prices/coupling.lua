-- For regularizers that bound the sum of rho * price over the campaigns running now. It keeps prices in that domain,
-- and learns the level: the share of its budget at which each campaign held by the regularizer will end.
-- Aiming those campaigns at the level leaves the sweep only noise to remove. Aimed at budgets that they cannot reach,
-- their prices would swing ever harder toward the end.
-- A threshold moves each price by its `pull`, which is what a change in the level would have done over the sweep.
local quotes = require("limits/quotes")
local surveys = require("limits/survey")
local sweep = require("prices/sweep")
local totals = require("pool/totals")
local tuning = require("tuning")

local max, min = math.max, math.min

local coupling = {}

-- The slice that is due, if any, with quotes that hold. False if another call is needed.
function coupling.prepare(pool)
  local slice = pool.rules.weight > 0 and sweep.slice(pool)
  if not slice then
    return nil
  end
  local expired = {}
  quotes.load(pool, slice.ids)
  for i, id in ipairs(slice.ids) do
    local quote = pool.quotes[id]
    expired[#expired + 1] = not (quote and pool.tally.now < quote.expires_at) and i or nil
  end
  return surveys.renew(pool, slice.ids, expired) and slice
end

local function measure(pool, slice, found)
  local now, shift, side = pool.tally.now, pool.tally.sweep.shift, pool.regularizer.side
  local masses, slopes = found.masses, found.slopes
  local fixed_mass, all_slopes = found.fixed_mass or 0, found.all_slopes or 0
  local gains, rhos = found.gains or 0, found.rhos or 0
  for _, id in ipairs(slice.ids) do
    local quote = pool.quotes[id]
    local rho, lowest, highest = quote.rho, quote.lowest, quote.highest
    local price = quote.price - quote.drift * (now - quote.priced_at) + quote.pull * shift
    local slope = -side * quote.pull * rho
    if slope > 1e-200 then
      -- A price that rests on its inner bound counts from beyond it, or a threshold would seem to move it at once.
      price = side > 0 and min(price, highest) or max(price, lowest)
      masses[#masses + 1], slopes[#slopes + 1] = side * price * rho, slope
      all_slopes, gains, rhos = all_slopes + slope, gains + slope * quote.level_gain, rhos + rho
      found.least_ahead = min(found.least_ahead, quote.ahead)
    else
      fixed_mass = fixed_mass + max(side * max(min(price, highest), lowest) * rho, 0)
    end
  end
  found.fixed_mass, found.all_slopes, found.gains, found.rhos = fixed_mass, all_slopes, gains, rhos
end

-- Subsidies far above every reward decide nothing more, and the steps that go with them would drown the rewards.
local function total_mass(pool, found)
  local weight, worth = pool.rules.weight - found.fixed_mass, pool.regularizer.side < 0 and totals.win_worth(pool.tally)
  return max(worth and min(weight, tuning.MOST_SUBSIDY * worth * found.rhos) or weight, 0)
end

-- A threshold has the effect that a change of threshold / (the sweep's length) in the level would have had.
-- Taking a small part of that each time averages out the noise.
function coupling.finish(pool, slice)
  local state, now, side = pool.tally.sweep, pool.tally.now, pool.regularizer.side
  if pool.rules.weight == 0 then
    state.level = 1
  end
  local found = slice and sweep.visit(pool, slice, measure, total_mass)
  if not found then
    return
  end
  local length = max(now - max(state.ended_at, pool.tally.stretch.since), 1e-9)
  local gain = found.any_mass and min(tuning.LEVEL_GAIN * found.gains / found.all_slopes, 1 / length)
  state.level, state.ended_at = gain and min(max(state.level + side * found.threshold * gain, 0), 1) or 1, now
  if state.level < 1 or found.threshold * side < 0 then -- else it is inside the domain, and no budget is out of reach
    state.shift = state.shift + found.threshold
  end
end

return coupling
