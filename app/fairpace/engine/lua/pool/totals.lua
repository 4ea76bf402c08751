-- The pool's own spend. Many budgets can add up to more than a double holds exactly, hence the carry.
local CARRY = require("constants").CARRY

local totals = {}

-- A negative `cost` is a return.
function totals.spend(tally, cost)
  local spent = tally.spent + cost
  local carried = math.floor(spent / CARRY)
  tally.spent = spent - carried * CARRY
  tally.spent_carried = tally.spent_carried + carried
end

return totals
