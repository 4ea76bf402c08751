#!lua
-- Writes a plan's prices for agents.
-- ARGV     the planner's token. Then msgpack: for each agent, its id, its price and its head start
-- Returns  1, or 0 if another planner has taken over
local agents = require("accounts/agents")
local pools = require("pool/pool")
local pool = pools.open(require("keys").of(KEYS, 1))

if not require("pool/plans").go_on(pool, ARGV[1]) then
  return 0
end
for _, revised in ipairs(cmsgpack.unpack(ARGV[2])) do
  local id, price, head_start = unpack(revised)
  local agent = agents.get(pool, id)
  if agent and 0 * (price + head_start) == 0 then
    agent.price, agent.head_start = price, head_start
    agents.keep(pool, id, agent)
  end
end
pools.save(pool)
return 1
