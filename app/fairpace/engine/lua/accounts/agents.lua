-- The agents of max_min_utility: those that the pool names, or else its campaigns.
local accounts = require("accounts/accounts")
local Agent = require("records/Agent")
local constants = require("constants")
local flights = require("pool/flights")
local hashes = require("pool/hashes")
local tuning = require("tuning")

local agents = {}

local function is_known(pool, id)
  if pool.rules.agents == "campaigns" then
    return redis.call("HEXISTS", pool.keys.terms, id) == 1
  end
  return redis.call("HEXISTS", pool.keys.terms, constants.AGENT .. id) == 1
end

-- False for an id that is not an agent.
---@return Agent
function agents.get(pool, id)
  pool.memo.agents = pool.memo.agents or {}
  local by_id = pool.memo.agents
  if by_id[id] == nil then
    local packed = redis.call("HGET", pool.keys.agents, id)
    by_id[id] = packed and Agent.unpack(packed) or is_known(pool, id) and Agent.new()
    if by_id[id] and not packed then
      by_id[id].price = -pool.rules.weight / math.max(flights.span(pool).count, 1)
    end
    pool.work, pool.size = pool.work + tuning.AGENT_WORK, pool.size + tuning.AGENT_SIZE
  end
  return by_id[id]
end

function agents.keep(pool, id, agent)
  hashes.put(pool, pool.keys.agents, id, agent, Agent.pack)
end

-- Its place among the named agents, or that of its campaign in the pool; or 0 if there is no such agent.
function agents.position(pool, id)
  if pool.rules.agents == "campaigns" then
    local card = accounts.card(pool, id)
    return card and card.position or 0
  elseif not pool.memo.agent_positions then
    pool.memo.agent_positions = {}
    for position, named in ipairs(flights.named_agents(pool) or {}) do
      pool.memo.agent_positions[named] = position
    end
  end
  return pool.memo.agent_positions[id] or 0
end

-- Whether a campaign counts toward the least utility.
local function is_counted(pool, id)
  local card = accounts.fresh_card(pool, id)
  local line = card.budget
  return card.deal == "standard" and line.amount > 0 and (card.idleness == "" or card.idleness == "out_of_schedule")
end

-- What a unit of its utility adds to a reward.
function agents.bonus(pool, id)
  if pool.rules.agents == "campaigns" and not is_counted(pool, id) then
    return 0
  end
  return -agents.get(pool, id).price
end

-- A negative `utility` takes it back.
function agents.add_utility(pool, id, utility)
  local agent = agents.get(pool, id)
  agent.utility = math.max(agent.utility + utility, 0)
  if pool.policy.on_utility then
    pool.policy.on_utility(pool, agent, utility)
  end
  agents.keep(pool, id, agent)
end

return agents
