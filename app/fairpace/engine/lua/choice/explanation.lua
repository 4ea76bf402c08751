-- Says of each action why it won or lost. A loser is scored for the first slot.
local rivals = require("choice/rivals")

-- `winners` are the indexes of the actions that won, by slot.
return function(pool, form, request, actions, winners)
  local weights, slot_of, shown, asked, rows = request.slots or { 1 }, {}, {}, {}, {}
  for slot, i in ipairs(winners) do
    slot_of[i] = slot
    rivals.show(shown, form.labels(pool, request, i))
    form.obstacle(pool, request, i, asked)
  end
  local has_room = #winners < #weights
  for i = 1, actions.count do
    if actions.shadow_costs[i] then
      local weight, id, reward, cost, price = weights[slot_of[i] or 1], form.describe(request, actions, i)
      local score = weight * actions.worths[i] - actions.shadow_costs[i]
      local outcome = slot_of[i] and "won"
        or form.obstacle(pool, request, i, setmetatable({}, { __index = has_room and asked or nil }))
        or score <= 0 and "priced_out"
        or request.slots and not rivals.show(setmetatable({}, { __index = shown }), form.labels(pool, request, i))
          and "excluded"
        or "outscored"
      rows[#rows + 1] =
        { id = id, reward = weight * reward, cost = cost, price = price, score = score, outcome = outcome }
    end
  end
  return rows
end
