-- Campaigns that share an exclusion word are rivals, and never share a page.

---@class Exclusion
---@field name string
---@field campaign string that has it

local NONE = {}

local rivals = {}

-- A campaign's exclusions, added to those `found` if there are any. False if there are still none.
function rivals.exclusions_of(pool, id, found)
  local card = pool.cards[id]
  if card.exclusion ~= "" then
    found = found or {}
    for name in string.gmatch(card.exclusion, "[^\t]+") do
      found[#found + 1] = { name = name, campaign = id }
    end
  end
  return found or false
end

-- `shown` has the campaign that holds each exclusion. Adds an action's exclusions and returns true, unless a rival
-- holds one: then it returns false and that one's name.
function rivals.show(shown, exclusions)
  for _, exclusion in ipairs(exclusions or NONE) do
    if (shown[exclusion.name] or exclusion.campaign) ~= exclusion.campaign then
      return false, exclusion.name
    end
    shown[exclusion.name] = exclusion.campaign
  end
  return true
end

-- The campaign with this exclusion that an action draws on, or nil.
function rivals.holder(exclusions, name)
  for _, exclusion in ipairs(exclusions or NONE) do
    if exclusion.name == name then
      return exclusion.campaign
    end
  end
end

return rivals
