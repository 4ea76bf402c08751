-- The agents of max_min_utility: those that the pool names, or else its campaigns.
local accounts = require("accounts")
local budgets = require("budgets")
local hashes = require("hashes")
local keys = require("keys")
local pool = require("pool")

local rules = pool.rules
local LOAD_WORK = 10

local by_id, loaded = {}, {}
local agents = { are_campaigns = not rules.regularizer.named_agents }

local function untouched(id)
  return {
    id = id, utility = 0, price = -rules.regularizer.weight / rules.members,
    offers = 0, offered_utility = 0, offered_reward = 0, wins = 0, -- the rest is adaptive/agent_prices.lua's
    counted = 0, progress = 0, sweep = 0, pull = 0, pending = 0,
  }
end

-- `false` for an id that is not an agent.
function agents.get(id)
  if by_id[id] == nil then
    by_id[id] = false
    if agents.are_campaigns and accounts.get(id) or redis.call("HEXISTS", keys.terms, "agent\t" .. id) == 1 then
      local record = redis.call("HGET", keys.agents, id)
      by_id[id] = record and cmsgpack.unpack(record) or untouched(id)
      loaded[#loaded + 1] = id
      pool.work = pool.work + LOAD_WORK
    end
  end
  return by_id[id]
end

-- Whether the agent counts toward the minimum.
function agents.counts(id)
  local campaign = agents.are_campaigns and accounts.get(id)
  return not campaign or campaign.budget > 0 and not budgets.idleness(campaign, pool.tally.now)
end

-- What an agent's utility adds to a reward, at the price that `quote` gives.
function agents.bonus(id, reward, utility, quote)
  return agents.counts(id) and -quote(agents.get(id), reward, utility) * utility or 0
end

function agents.save()
  local fields = {}
  for i, id in ipairs(loaded) do
    fields[2 * i - 1], fields[2 * i] = id, cmsgpack.pack(by_id[id])
  end
  hashes.write("HSET", keys.agents, fields)
end

return agents
