-- A request's slots, by their weights. A request without `slots` has one, of weight 1.
local ONE_SLOT = { 1 }

local slots = {}

function slots.weights(request)
  return request.slots or ONE_SLOT
end

function slots.last_weight(request)
  local weights = slots.weights(request)
  return weights[#weights]
end

function slots.mean_weight(request)
  local weights, mean = slots.weights(request), 0
  for slot = 1, #weights do
    mean = mean + weights[slot] / #weights
  end
  return mean
end

return slots
