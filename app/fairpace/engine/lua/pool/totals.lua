-- The pool's own spend and revenue.
local CARRY = require("constants").CARRY
local slots = require("choice/slots")

local totals = {}

-- A negative `cost` is a return. Many budgets can add up to more than a double holds exactly, hence the carry.
function totals.spend(tally, cost)
  local spent = tally.spent + cost
  local carried = math.floor(spent / CARRY)
  tally.spent = spent - carried * CARRY
  tally.spent_carried = tally.spent_carried + carried
end

-- A bid earns what is paid for it, in millionths. Anything else earns its reward. Both may be negative.
function totals.earn(tally, is_bid, paid, reward)
  tally.revenue = math.max(tally.revenue + (is_bid and paid / 1e6 or reward), 0)
end

-- The exchange pays the floor for each slot that no campaign won.
function totals.pass_to_exchange(tally, request, chosen)
  local floors = 0
  for slot = 1, #slots.weights(request) do
    floors = floors + (chosen[slot] and 0 or slots.floor(request, slot))
  end
  tally.revenue, tally.exchange_revenue = tally.revenue + floors, tally.exchange_revenue + floors
  tally.sold_to_exchange = tally.sold_to_exchange + (#chosen == 0 and floors > 0 and 1 or 0)
end

return totals
