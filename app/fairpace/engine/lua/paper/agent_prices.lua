-- Brings agents' prices back to their domain under Algorithm 1. The paper's dummy budgets never bind, so they are left
-- out: the domain is then the prices of at most 0 that sum to -weight, and only utility enters the gradient.
local agents = require("accounts/agents")
local flights = require("pool/flights")
local threshold_of = require("paper/threshold")

return function(pool, running)
  local ids, masses, slopes = flights.named_agents(pool), {}, {}
  if not ids then
    ids = {}
    for i, paper_terms in ipairs(running) do
      ids[i] = paper_terms.id
    end
  end
  for i, id in ipairs(ids) do
    masses[i], slopes[i] = -agents.get(pool, id).price, 1
  end
  local threshold = threshold_of(masses, slopes, pool.rules.weight)
  for _, id in ipairs(ids) do
    local agent = agents.get(pool, id)
    agent.price = math.min(agent.price + threshold, 0)
    agents.keep(pool, id, agent)
  end
  pool.work = pool.work + 2 * #ids
end
