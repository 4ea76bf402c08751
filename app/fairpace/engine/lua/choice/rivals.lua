-- Campaigns with the same exclusion are rivals, and never share a page.

---@class Exclusion
---@field name string
---@field campaign string that has it

local NONE = {}

local rivals = {}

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
