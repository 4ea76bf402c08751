-- The agents of max_min_utility: those that the pool names, or else its campaigns.
local accounts = require("accounts/accounts")
local Agent = require("records/Agent")
local constants = require("constants")
local flights = require("pool/flights")
local hashes = require("pool/hashes")
local lines = require("accounts/lines")
local quotes = require("accounts/quotes")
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

-- Whether a campaign counts toward the least utility. Its quote usually tells, which spares reading its account.
local function is_counted(pool, id)
  local quote = quotes.get(pool, id)
  if quote and pool.tally.now < quote.expires_at and quote.idleness == "" and not lines.full(quote, 1) then
    return quote.deal == "standard"
  end
  local terms = accounts.find(pool, id).terms
  return terms.deal == "standard" and not accounts.has_no_budget(pool, id)
    and not accounts.idleness(pool, terms, pool.tally.now)
end

-- What a unit of its utility adds to a reward.
function agents.bonus(pool, id)
  if pool.rules.agents == "campaigns" and not is_counted(pool, id) then
    return 0
  end
  return -pool.policy.agents().price(pool, agents.get(pool, id))
end

-- A negative `utility` takes it back.
function agents.add_utility(pool, id, utility)
  local agent = agents.get(pool, id)
  agent.utility = math.max(agent.utility + utility, 0)
  pool.policy.agents().on_utility(pool, agent, utility)
  agents.keep(pool, id, agent)
end

return agents
