-- The few actions that could be on the best page. `page` is as in page.lua.
-- There are as many leaders as slots, and an action on the page keeps at most one of them off it. So an action that
-- scores less than them all, in every slot, is not needed.
local rivals = require("choice/rivals")

local NOTHING = -math.huge

-- Whether an action may be on the page at all. It notes the action's labels.
local function admits(page, i)
  if page.labels[i] == nil and not page.barred[i] then
    local obstacle, is_idle = page.form.obstacle(page.pool, page.offer, i)
    local labels = page.form.labels(page.pool, page.offer, i)
    page.labels[i], page.has_labels = labels, page.has_labels or labels
    if obstacle and (is_idle or not page.voids) or labels and #labels > 1 and not rivals.show({}, labels) then
      page.barred[i] = true
    end
  end
  return not page.barred[i]
end

-- Where among the leaders an action would go: in place of one with its label, or else `last_place`. Nil if nowhere.
local function place_for(page, leaders, i, last_place)
  local labels = admits(page, i) and page.labels[i]
  if page.barred[i] or labels and page.are_joint then
    return nil
  end
  for n = 1, labels and #leaders or 0 do
    if leaders[n] ~= i and rivals.holder(page.labels[leaders[n]], labels[1].name) then
      return n
    end
  end
  return last_place
end

-- By their scores in the last slot. Unless it `is_careful`, it goes by those alone. Returns the least of them too.
local function lead(page, is_careful)
  local worths, charges, slots, count = page.worths, page.charges, #page.weights, 0
  local weight, leaders, scores, least = page.weights[slots], {}, {}, NOTHING
  for i = 1, page.count do
    local charge = charges[i]
    if charge and weight * worths[i] - charge > least then
      local score, place = weight * worths[i] - charge, count < slots and count + 1 or slots
      if is_careful then
        place = place_for(page, leaders, i, place)
      end
      if place and (place > count or scores[place] < score) then
        count = place > count and place or count
        while place > 1 and scores[place - 1] < score do
          leaders[place], scores[place], place = leaders[place - 1], scores[place - 1], place - 1
        end
        leaders[place], scores[place] = i, score
        least = scores[slots] or least
      end
    end
  end
  return leaders, least
end

local function are_compatible(page, leaders)
  for n = 1, #leaders do
    if not admits(page, leaders[n]) then
      return false
    end
  end
  for n = 1, page.has_labels and #leaders or 0 do
    if place_for(page, leaders, leaders[n], 0) ~= 0 then
      return false
    end
  end
  return true
end

-- In order of worth.
return function(page)
  local listed, least_last = lead(page, false)
  if not are_compatible(page, listed) then
    listed, least_last = lead(page, true)
  end
  local worths, charges, first, last = page.worths, page.charges, page.weights[1], page.weights[#page.weights]
  local least_first, is_listed = least_last == NOTHING and 0 or math.huge, {}
  for n = 1, #listed do
    local score = first * worths[listed[n]] - charges[listed[n]]
    least_first, is_listed[listed[n]] = score < least_first and score or least_first, true
  end
  least_first = least_first > 0 and least_first or 0
  -- With equal weights and no labels, the leaders are the page. One slot breaks ties as a request without slots does.
  for i = 1, (first > last or page.has_labels or #page.weights == 1) and page.count or 0 do
    local charge = charges[i]
    if charge and (first * worths[i] - charge >= least_first or last * worths[i] - charge >= least_last)
      and first * worths[i] > charge and not is_listed[i] and admits(page, i) then
      listed[#listed + 1] = i
    end
  end
  table.sort(listed, page.by_worth)
  page.steps = page.steps + page.count
  return listed
end
