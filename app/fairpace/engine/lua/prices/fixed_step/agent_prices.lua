-- Agents' prices under Algorithm 1. The paper's dummy budgets never bind, so they are left out:
-- the domain is then the prices of at most 0 that sum to -weight, and only utility enters the gradient.
local agents = require("prices/agents")
local stretches = require("pool/stretches")
local thresholds = require("prices/threshold")

local agent_prices = {}

function agent_prices.price(_, agent)
  return agent.price
end

function agent_prices.observe() end

function agent_prices.on_utility(pool, agent, utility)
  agent.price = agent.price + pool.rules.step_size * utility
end

function agent_prices.finish(pool)
  local ids, masses, slopes = stretches.running(pool, 0, math.huge).ids, {}, {}
  for i, id in ipairs(ids) do
    masses[i], slopes[i] = -agents.get(pool, id).price, 1
  end
  local threshold = thresholds.find(masses, slopes, pool.rules.weight)
  for _, id in ipairs(ids) do
    local agent = agents.get(pool, id)
    agent.price = math.min(agent.price + threshold, 0)
    agents.keep(pool, id, agent)
  end
  pool.work = pool.work + 2 * #ids
end

return agent_prices
