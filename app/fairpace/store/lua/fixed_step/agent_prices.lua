-- Agents' prices under Algorithm 1. The paper's dummy budgets never bind, so they are left out:
-- the domain is then the prices of at most 0 that sum to -weight, and only utility enters the gradient.
local agents = require("agents")
local keys = require("keys")
local pool = require("pool")
local projection = require("projection")

local agent_prices = {}
local members

function agent_prices.price(agent)
  return agent.price
end

agent_prices.quote = agent_prices.price

function agent_prices.credit(agent, utility)
  agent.price = agent.price + pool.rules.policy.step_size * utility
end

function agent_prices.finish()
  members = members or redis.call("LRANGE", keys.members, 0, -1)
  local counted, masses, slopes = {}, {}, {}
  for _, id in ipairs(members) do
    if agents.counts(id) then
      local agent = agents.get(id)
      counted[#counted + 1], masses[#masses + 1], slopes[#slopes + 1] = agent, -agent.price, 1
    end
  end
  local threshold = projection.threshold(masses, slopes, pool.rules.regularizer.weight)
  for _, agent in ipairs(counted) do
    agent.price = math.min(agent.price + threshold, 0)
  end
  pool.work = pool.work + #members
end

return agent_prices
