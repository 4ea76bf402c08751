-- A request's slots, by their weights. A request without `slots` has one, of weight 1.
local ONE_SLOT = { 1 }

local slots = {}

function slots.weights(request)
  return request.slots or ONE_SLOT
end

return slots
