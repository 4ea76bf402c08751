-- Agents' prices under the adaptive policy. They move only in a sweep, by the utility gained since the last one and
-- by the utility held, spread over what is left. The projection then lowers them all, so agents that lag are favoured.
local accounts = require("accounts")
local agents = require("agents")
local plan = require("plan")
local pool = require("pool")
local sweep = require("sweep")

local max, min = math.max, math.min
local state, weight = pool.tally.sweep, pool.rules.regularizer.weight

local DECAY = 0.75

local agent_prices = {}

-- Where reward is utility, an agent's price multiplies what its campaign's offers are worth. The campaign's price
-- follows at once, or a favoured campaign would spend its budget on poor requests while that price caught up.
local function rescale(campaign, factor)
  campaign.price, campaign.offered_reward = campaign.price * factor, campaign.offered_reward * factor
  campaign.changed = true
end

function agent_prices.price(agent)
  local threshold = sweep.due(agent)
  if threshold then
    local price = max(min(agent.pending + threshold * agent.pull, 0), -weight)
    if agents.are_campaigns then
      rescale(accounts.get(agent.id), (1 - price) / (1 - agent.price))
    end
    agent.price, agent.pull = price, 0
  end
  return agent.price
end

function agent_prices.quote(agent, reward, utility)
  if utility > 0 then
    agent.offers, agent.offered_utility = agent.offers + 1, agent.offered_utility + utility
    agent.offered_reward = agent.offered_reward + reward
  end
  return agent_prices.price(agent)
end

function agent_prices.credit(agent, utility)
  agent.wins = agent.wins + (utility > 0 and 1 or 0)
end

local function step_of(agent, price, progress)
  local worth = agent.offered_reward > 0 and min(agent.offered_reward / agent.offered_utility, weight) or weight
  local wins_ahead = (agent.wins + 1) * (1 - progress) / max(progress, 1e-9)
  local rate = (1 / (agent.wins + 1) + 1 / (wins_ahead + 1)) ^ DECAY
  return (worth - price) / (agent.offered_utility / agent.offers) * rate
end

local function measure(ids, masses, slopes)
  local progress = plan.pool_progress()
  for _, id in ipairs(ids) do
    local agent = agents.get(id)
    local price = agent_prices.price(agent)
    local step = 0
    if agents.counts(id) then
      -- One that starts late is priced as if it had the least utility so far, or it would take every request.
      agent.head_start = agent.head_start or state.least_utility or 0
      state.least_seen = min(state.least_seen or math.huge, agent.utility + agent.head_start)
      step = agent.offers > 0 and step_of(agent, price, progress) or 0
    end
    if step > 1e-200 and step < 1e200 then
      local gone = progress < 1 and min(max(progress - agent.progress, 0) / (1 - progress), 1) or 1
      -- Starting from the last sweep's thresholds keeps the next one small, where condensing is precise.
      local held = agent.utility + agent.head_start
      agent.pending = price + step * (agent.utility - agent.counted + held * gone + state.offset)
      sweep.visit(agent, step)
      masses[#masses + 1], slopes[#slopes + 1] = -agent.pending, step
    end
    agent.counted, agent.progress = agent.utility, progress
  end
end

local function total_mass()
  return weight
end

function agent_prices.finish()
  local threshold = sweep.tick(measure, total_mass)
  if threshold then
    state.offset, state.least_utility, state.least_seen = state.offset + threshold, state.least_seen, nil
  end
end

return agent_prices
