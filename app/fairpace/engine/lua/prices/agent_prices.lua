-- Agents' prices under the adaptive policy. They move only in a sweep, by the utility gained since the last one and
-- by the utility held, spread over what is left. The threshold then lowers them all, so agents that lag are favoured.
local agents = require("prices/agents")
local supply = require("plans/supply")
local sweep = require("prices/sweep")
local tuning = require("tuning")

local max, min = math.max, math.min

local agent_prices = {}

function agent_prices.price(pool, agent)
  local state = pool.tally.sweep
  if agent.pull > 0 and agent.sweep == state.number - 1 then
    return max(min(agent.pending + state.threshold * agent.pull, 0), -pool.rules.weight)
  end
  return agent.price
end

function agent_prices.observe(pool, id, reward, utility)
  local agent = agents.get(pool, id)
  if utility > 0 then
    agent.offers, agent.offered_utility = agent.offers + 1, agent.offered_utility + utility
    agent.offered_reward = agent.offered_reward + reward
    agents.keep(pool, id, agent)
  end
end

function agent_prices.credit(_, agent, utility)
  agent.wins = agent.wins + (utility > 0 and 1 or 0)
end

local function step_of(weight, agent, progress)
  local worth = agent.offered_reward > 0 and min(agent.offered_reward / agent.offered_utility, weight) or weight
  local wins_ahead = (agent.wins + 1) * (1 - progress) / max(progress, 1e-9)
  local rate = (1 / (agent.wins + 1) + 1 / (wins_ahead + 1)) ^ tuning.STEP_DECAY
  return (worth - agent.price) / (agent.offered_utility / agent.offers) * rate
end

local function progress_of(pool, starts_at, ends_at)
  local source = supply.of_pool(pool)
  ends_at = pool.rules.is_dated and ends_at or pool.rules.ends_at
  local whole = supply.between(pool, source, starts_at, ends_at)
  return min(supply.between(pool, source, starts_at, pool.tally.now) / max(whole, 1e-9), 1)
end

local function measure(pool, slice, found)
  local state, masses, slopes = pool.tally.sweep, found.masses, found.slopes
  for i, id in ipairs(slice.ids) do
    local agent, progress = agents.get(pool, id), progress_of(pool, slice.starts[i], slice.ends[i])
    agent.price, agent.pull = agent_prices.price(pool, agent), 0
    -- One that starts late is priced as if it had the least utility so far, or it would take every request.
    agent.head_start = agent.head_start >= 0 and agent.head_start or state.least_utility
    local held = agent.utility + agent.head_start
    found.least_utility = min(found.least_utility or held, held)
    found.least_ahead = min(found.least_ahead, 1 - progress)
    local step = agent.offers > 0 and step_of(pool.rules.weight, agent, progress) or 0
    if step > 1e-200 and step < 1e200 then
      local gone = progress < 1 and min(max(progress - agent.progress, 0) / (1 - progress), 1) or 1
      -- Starting from the last sweep's thresholds keeps the next one small, where condensing is precise.
      agent.pending = agent.price + step * (agent.utility - agent.counted + held * gone + state.shift)
      agent.sweep, agent.pull = state.number, step
      masses[#masses + 1], slopes[#slopes + 1] = -agent.pending, step
    end
    agent.counted, agent.progress = agent.utility, progress
    agents.keep(pool, id, agent)
  end
end

local function total_mass(pool)
  return pool.rules.weight
end

function agent_prices.finish(pool)
  local slice, state = sweep.slice(pool), pool.tally.sweep
  local found = slice and sweep.visit(pool, slice, measure, total_mass)
  if found then
    state.threshold, state.shift = found.threshold, state.shift + found.threshold
    state.least_utility = found.least_utility
  end
end

return agent_prices
