-- Why an action whose campaign takes whole pages cannot pay for every slot, or nil. Nil for any other action.
local slots = require("choice/slots")

return function(pool, form, request, i, card)
  if card and card.whole_page == 1 then
    local asked = {}
    for _, weight in ipairs(slots.weights(request)) do
      local obstacle = form.obstacle(pool, request, i, asked, weight)
      if obstacle then
        return obstacle
      end
    end
  end
end
