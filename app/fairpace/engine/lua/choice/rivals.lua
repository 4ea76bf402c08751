-- Campaigns with the same exclusion label are rivals, and never share a page.

---@class Label
---@field name string
---@field campaign string that has it

local rivals = {}

-- `shown` has the campaign that holds each label. Adds an action's labels and returns true, unless a rival holds one:
-- then it returns false and that label's name.
function rivals.show(shown, labels)
  for n = 1, labels and #labels or 0 do
    local label = labels[n]
    if (shown[label.name] or label.campaign) ~= label.campaign then
      return false, label.name
    end
    shown[label.name] = label.campaign
  end
  return true
end

-- The campaign with this label that an action draws on, or nil.
function rivals.holder(labels, name)
  for n = 1, labels and #labels or 0 do
    if labels[n].name == name then
      return labels[n].campaign
    end
  end
end

return rivals
