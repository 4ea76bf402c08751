-- Says of each action why it won or lost. A loser is scored for the first slot.
local Explained = require("messages/Explained")
local rivals = require("choice/rivals")

-- `winners` are the indexes of the actions that won, by slot.
return function(pool, form, offer, actions, winners)
  local weights, slot_of, shown, asked, rows = offer.slots or { 1 }, {}, {}, {}, {}
  for slot, i in ipairs(winners) do
    slot_of[i] = slot
    rivals.show(shown, form.labels(pool, offer, i))
    form.obstacle(pool, offer, i, asked)
  end
  local has_room = #winners < #weights
  for i = 1, actions.count do
    if actions.charges[i] then
      local weight, id, reward, cost, price = weights[slot_of[i] or 1], form.describe(pool, offer, i)
      local score = weight * actions.worths[i] - actions.charges[i]
      local outcome = slot_of[i] and "won"
        or form.obstacle(pool, offer, i, setmetatable({}, { __index = has_room and asked or nil }))
        or score <= 0 and "priced_out"
        or offer.slots and not rivals.show(setmetatable({}, { __index = shown }), form.labels(pool, offer, i))
          and "excluded"
        or "outscored"
      rows[#rows + 1] = Explained.write({
        id = id, reward = weight * reward, cost = cost, price = price, score = score, outcome = outcome,
      })
    end
  end
  return rows
end
