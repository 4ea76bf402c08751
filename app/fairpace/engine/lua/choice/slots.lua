-- A request's slots, with their weights and floors. A request without `slots` has one, of weight 1.
local ONE_SLOT = { 1 }

local slots = {}

function slots.weights(request)
  return request.slots or ONE_SLOT
end

-- Whether its slots have unlike floors. Only then can the exchange have a slot above a winner.
function slots.have_own_floors(request)
  return type(request.floor) == "table"
end

function slots.floor(request, slot)
  return slots.have_own_floors(request) and request.floor[slot] or request.floor or 0
end

return slots
