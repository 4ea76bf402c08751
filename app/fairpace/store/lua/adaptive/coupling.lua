-- Keeps prices in a domain that ties them together, and learns the level: the share of its budget that each
-- campaign held by the regularizer will end at. Aiming those campaigns at the level leaves the projection only
-- noise to remove. Aimed at budgets that they cannot reach, their prices would swing ever harder toward the end.
local accounts = require("accounts")
local budgets = require("budgets")
local plan = require("plan")
local pool = require("pool")
local prices = require("adaptive/prices")
local regularizer = require("regularizer")
local sweep = require("sweep")

local tally, state, coupling = pool.tally, pool.tally.sweep, regularizer.coupling

local LEVEL_GAIN = 4

-- The projection is in the norm with weights (traffic left) / step. A campaign with less of its flight left is moved
-- further, just as a change in the level would move it.
local function measure(ids, masses, slopes)
  accounts.load(ids)
  for i = 1, #ids do
    local campaign = accounts.get(ids[i])
    if campaign.budget > 0 and not budgets.idleness(campaign, tally.now) then
      local mass = coupling.mass(prices.refresh(campaign), campaign.budget)
      local pull = mass and campaign.step * campaign.budget / plan.traffic_left(campaign) or 0
      if pull > 1e-200 then
        sweep.visit(campaign, pull)
        masses[#masses + 1], slopes[#slopes + 1] = mass, pull * campaign.budget
      end
    end
  end
end

local function total_mass()
  return pool.rules.regularizer.weight * plan.expected_requests() * 1e6
end

-- A threshold has the effect that a change of threshold / (the sweep's length) in the level would have had.
-- Taking a small part of that each time averages out the noise.
return function()
  if pool.rules.regularizer.weight == 0 then
    state.level = 1
    return
  end
  local threshold, any_mass = sweep.tick(measure, total_mass)
  if not threshold then
    return
  end
  local progress = plan.pool_progress()
  local length = math.max(progress - state.progress, 1e-12)
  local gain = LEVEL_GAIN / math.max(progress, length) + LEVEL_GAIN / math.max(1 - progress, length)
  gain = math.min(gain, 1 / length)
  local level = any_mass and state.level + coupling.side * threshold * gain or 1
  state.level, state.progress = math.min(math.max(level, 0), 1), progress
  if state.level == 1 and threshold * coupling.side > 0 then -- inside the domain, and no budget is out of reach
    state.threshold = 0
  end
end
