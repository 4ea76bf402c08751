-- Agents' prices under the adaptive policy. They move only in a sweep, by the utility gained since the last one and
-- by the utility held, spread over what is left. The threshold then lowers them all, so agents that lag are favoured.
local agents = require("prices/agents")
local means = require("means")
local supply = require("plans/supply")
local sweeps = require("prices/sweep")
local tuning = require("tuning")

local max, min = math.max, math.min
local KEPT_AN_OFFER = 1 - 1 / tuning.OFFER_MEMORY

local agent_prices = {}

function agent_prices.price(pool, agent)
  local sweep = pool.tally.sweep
  if agent.per_threshold > 0 and agent.sweep == sweep.number - 1 then
    return max(min(agent.proposed_price + sweep.threshold * agent.per_threshold, 0), -pool.rules.weight)
  end
  return agent.price
end

function agent_prices.observe(pool, id, reward, utility)
  local agent = agents.get(pool, id)
  if utility > 0 then
    means.add(agent.offered_utility, utility, KEPT_AN_OFFER)
    means.add(agent.offered_reward, reward, KEPT_AN_OFFER)
    agents.keep(pool, id, agent)
  end
end

-- Like a cost, one utility moves a price only so far. A negative one is taken back.
function agent_prices.on_utility(_, agent, utility)
  local most = tuning.OUTLIER * means.value(agent.offered_utility)
  agent.gained = agent.gained + (most > 0 and min(max(utility, -most), most) or utility)
  agent.wins = agent.wins + (utility > 0 and 1 or 0)
end

-- 0 until it has been offered something.
local function step_of(weight, agent, progress)
  local utility, reward = means.value(agent.offered_utility), means.value(agent.offered_reward)
  if utility == 0 then
    return 0
  end
  local yield = reward > 0 and min(reward / utility, weight) or weight
  local wins_ahead = (agent.wins + 1) * (1 - progress) / max(progress, 1e-9)
  local rate = (1 / (agent.wins + 1) + 1 / (wins_ahead + 1)) ^ tuning.STEP_DECAY
  return (yield - agent.price) / utility * rate
end

local function progress_of(pool, starts_at, ends_at)
  local source = supply.of_pool(pool)
  ends_at = pool.rules.is_dated and ends_at or pool.rules.ends_at
  local whole = supply.between(pool, source, starts_at, ends_at)
  return min(supply.between(pool, source, starts_at, pool.tally.now) / max(whole, 1e-9), 1)
end

local function measure(pool, slice, found)
  local sweep = pool.tally.sweep
  for i, id in ipairs(slice.ids) do
    local agent, progress = agents.get(pool, id), progress_of(pool, slice.starts[i], slice.ends[i])
    agent.price = agent_prices.price(pool, agent)
    agent.per_threshold = 0
    if agent.head_start < 0 then -- one that starts late is priced as if it had the least, or it would win everything
      agent.head_start = sweep.least_utility
    end
    local held = agent.utility + agent.head_start
    found.least_utility = min(found.least_utility or held, held)
    found.least_share_left = min(found.least_share_left, 1 - progress)
    local step = step_of(pool.rules.weight, agent, progress)
    if step > 1e-200 and step < 1e200 then
      local newly_due = progress < 1 and min(max(progress - agent.progress, 0) / (1 - progress), 1) or 1
      -- Starting from the last sweep's thresholds keeps the next one small, where condensing is precise.
      agent.proposed_price = agent.price + step * (agent.gained + held * newly_due + sweep.threshold_sum)
      agent.sweep, agent.per_threshold = sweep.number, step
      table.insert(found.masses, -agent.proposed_price)
      table.insert(found.slopes, step)
    end
    agent.gained, agent.progress = 0, progress
    agents.keep(pool, id, agent)
  end
end

local function total_mass(pool)
  return pool.rules.weight
end

function agent_prices.finish(pool)
  local slice, sweep = sweeps.slice(pool), pool.tally.sweep
  local found = slice and sweeps.visit(pool, slice, measure, total_mass)
  if found then
    sweep.threshold = found.threshold
    sweep.threshold_sum = sweep.threshold_sum + found.threshold
    sweep.least_utility = found.least_utility
  end
end

return agent_prices
