#!lua flags=no-writes
-- ARGV     the ids of agents
-- Returns  msgpack: an `AgentReading` of each, or false for one that the pool does not have
local AgentReading = require("messages/AgentReading")
local agents = require("accounts/agents")
local pool = require("pool/pool").open(require("keys").of(KEYS, 1))

local rows = {}
for i, id in ipairs(ARGV) do
  local agent = agents.get(pool, id)
  rows[i] = agent and AgentReading.write({ utility = agent.utility, price = agent.price })
end
return cmsgpack.pack(rows)
