#!lua
-- Lets decisions go on without the plan that they are waiting for.
local pools = require("pool/pool")
local pool = pools.open(require("keys").of(KEYS, 1))

if require("pool/plans").is_due(pool) then
  pool.tally.planning.is_waived = 1
  pools.save(pool)
end
