#!lua flags=no-writes
-- Reads accounts and agents as the next request would find them.
-- ARGV[1]  the etag of the settings that the ids came from
-- ARGV[2]  msgpack: account ids, then agent ids
-- Returns  msgpack: the `Totals`, a `Reading` of each account and an `AgentReading` of each agent;
--          nil if the settings have changed
local AgentReading = require("messages/AgentReading")
local agents = require("prices/agents")
local keys = require("keys").of(KEYS, 1)
local read_account = require("reading")
local pool = require("pool/pool").open(keys)

if pool.etag ~= ARGV[1] then
  return nil
end

local account_ids, agent_ids = cmsgpack.unpack(ARGV[2])
local account_rows, agent_rows = {}, {}
require("accounts/quotes").load(pool, account_ids)
for i, id in ipairs(account_ids) do
  account_rows[i] = read_account(pool, id)
end
for i, id in ipairs(agent_ids) do
  local agent = agents.get(pool, id)
  agent_rows[i] = AgentReading.write({ utility = agent.utility, price = pool.policy.agents().price(pool, agent) })
end
return cmsgpack.pack({ require("pool/summary")(pool), account_rows, agent_rows })
