-- Finds the set of actions that scores most on a page. `page` is as in page.lua.
local assign = require("choice/assignment")
local rivals = require("choice/rivals")
local tuning = require("tuning")

local NONE = {}

local search = {}
-- By the number of slots filled: the best total so far; and, for each action, whether that total took it.
local totals, is_taken = { [0] = 0 }, {}

-- Without rivals, the best page shows its actions in order of worth. So each in turn either takes the next slot or not.
local function best_without_rivals(page, indexes)
  local weights, worths, shadow_costs, slots, filled = page.weights, page.worths, page.shadow_costs, #page.weights, 0
  for n = 1, #indexes do
    local worth, shadow_cost, row = worths[indexes[n]], shadow_costs[indexes[n]], (n - 1) * slots
    for slot = n < slots and n or slots, 1, -1 do
      local total = totals[slot - 1] + weights[slot] * worth - shadow_cost
      if slot == n or total > totals[slot] then
        totals[slot], is_taken[row + slot] = total, true
      else
        is_taken[row + slot] = false
      end
    end
  end
  for slot = 1, math.min(#indexes, slots) do
    filled = totals[slot] > totals[filled] and slot or filled
  end
  local chosen, slot = { unpack(indexes, 1, filled) }, filled
  for n = #indexes, 1, -1 do
    if slot > 0 and is_taken[(n - 1) * slots + slot] then
      chosen[slot], slot = indexes[n], slot - 1
    end
  end
  page.steps = page.steps + #indexes * slots
  return chosen, totals[filled]
end

-- A page has one campaign of an exclusion, and so at most one of the nth actions of its campaigns: they share a seat.
-- Where each campaign has one action and one exclusion, that is the whole rule.
local function seats_of(page, indexes)
  local seats, seat_of, count_of = {}, {}, {}
  for _, i in ipairs(indexes) do
    local exclusion, name = page.has_exclusions and page.exclusions[i] and page.exclusions[i][1], i
    if exclusion then
      count_of[exclusion.campaign] = (count_of[exclusion.campaign] or 0) + 1
      name = exclusion.name .. "\t" .. count_of[exclusion.campaign]
    end
    seat_of[name] = seat_of[name] or #seats + 1
    seats[seat_of[name]] = seats[seat_of[name]] or {}
    table.insert(seats[seat_of[name]], i)
  end
  return seats
end

local function best_by_seat(page, indexes)
  local seats, values, takers = seats_of(page, indexes), {}, {}
  local columns = math.max(#seats, #page.weights)
  for slot, weight in ipairs(page.weights) do
    local floor = page.floors and page.floors[slot] or 0
    values[slot], takers[slot] = {}, {}
    for column = 1, columns do
      local value, taker = 0, false
      for _, i in ipairs(seats[column] or NONE) do
        local score = weight * page.worths[i] - page.shadow_costs[i] - floor
        if score > value then
          value, taker = score, i
        end
      end
      values[slot][column], takers[slot][column] = value, taker
    end
  end
  local slot_of, steps = assign(values, columns)
  local chosen, total, slots = {}, 0, {}
  for column, slot in ipairs(slot_of) do
    if slot > 0 and takers[slot][column] then
      chosen[#chosen + 1], total = takers[slot][column], total + values[slot][column]
      slots[#chosen] = slot
    end
  end
  page.steps = page.steps + steps + #indexes * #page.weights
  table.sort(chosen, page.by_worth)
  if page.floors then
    table.sort(slots)
    chosen.slots = slots
  end
  return chosen, total
end

-- Returns those that no earlier one is a rival of; and the first exclusion in dispute, with the campaign that keeps it.
local function without_rivals(page, chosen)
  local kept, shown, disputed = {}, {}, nil
  for _, i in ipairs(chosen) do
    local is_shown, name = rivals.show(shown, page.exclusions[i])
    if is_shown then
      table.insert(kept, i)
    end
    disputed = disputed or name
  end
  return kept, disputed, shown[disputed or ""]
end

-- The actions that are left if `holder` keeps an exclusion, and those that are left if it does not.
local function branches(page, indexes, name, holder)
  local with_holder, without_holder = {}, {}
  for _, i in ipairs(indexes) do
    local campaign = rivals.holder(page.exclusions[i], name)
    if not campaign or campaign == holder then
      table.insert(with_holder, i)
    end
    if campaign ~= holder then
      table.insert(without_holder, i)
    end
  end
  return { with_holder, without_holder }
end

-- Branch and bound: an exclusion in dispute either goes to its present holder, or does not.
local function explore(page, indexes, best)
  local chosen, total = best_by_seat(page, indexes)
  if total <= best.total then
    return
  end
  local kept, name, holder = without_rivals(page, chosen)
  if name then
    chosen, total = (page.floors and best_by_seat or best_without_rivals)(page, kept)
  end
  if total > best.total then
    best.chosen, best.total = chosen, total
  end
  if not name then
    return
  end
  for _, rest in ipairs(branches(page, indexes, name, holder)) do
    if page.steps < tuning.MOST_PAGE_STEPS then
      explore(page, rest, best)
    end
  end
end

-- Whether they all fit, and each would score above 0 even in the last slot that they fill.
local function all_gain(page, indexes)
  local weight = page.weights[#indexes]
  if not weight then
    return false
  end
  for n = 1, #indexes do
    if weight * page.worths[indexes[n]] <= page.shadow_costs[indexes[n]] then
      return false
    end
  end
  return true
end

-- `indexes` are in order of worth, and so is what it returns.
function search.best(page, indexes)
  local chosen = page.floors and best_by_seat(page, indexes)
    or all_gain(page, indexes) and indexes or best_without_rivals(page, indexes)
  if not page.has_exclusions or not select(2, without_rivals(page, chosen)) then
    return chosen
  end
  local best = { chosen = page.floors and { slots = {} } or {}, total = 0 }
  explore(page, indexes, best)
  return best.chosen
end

return search
