-- The few actions that could be on the best page, in order of worth. `page` is as in page.lua.
-- There are as many leaders as slots, and an action on the page keeps at most one of them off it. So an action that
-- scores less than them all, in every slot, is not needed.
local rivals = require("choice/rivals")

local NOTHING = -math.huge

local shortlist = {}
local leaders, scores = {}, {} -- filled in anew for every list

-- Whether an action may be on the page at all. It notes the action's exclusions.
local function admits(page, i)
  if page.exclusions[i] == nil and not page.barred[i] then
    local obstacle, is_idle = page.form.obstacle(page.pool, page.request, i)
    local exclusions = page.form.exclusions(page.pool, page.request, i)
    page.exclusions[i], page.has_exclusions = exclusions, page.has_exclusions or exclusions
    page.has_wide_rivals = page.has_wide_rivals or exclusions and #exclusions > 1
    local is_blocked = obstacle and (is_idle or not page.pool.policy.chooses_before_limits)
    local is_its_own_rival = exclusions and #exclusions > 1 and not rivals.show({}, exclusions)
    if is_blocked or is_its_own_rival then
      page.barred[i] = true
    end
  end
  return not page.barred[i]
end

-- Where among `count` leaders an action would go: in place of a rival, or else `last_place`. Nil if nowhere.
local function place_for(page, count, i, last_place)
  local exclusions = admits(page, i) and page.exclusions[i]
  if page.barred[i] or exclusions and page.are_joint then
    return nil
  elseif not exclusions then
    return last_place
  end
  for n = 1, count do
    if rivals.holder(page.exclusions[leaders[n]], exclusions[1].name) then
      return n
    end
  end
  return last_place
end

-- Finds the leaders, by their scores in the last slot. Returns their count, and the least score if they fill the page.
local function find_leaders(page, is_careful)
  local worths, shadow_costs, slots, count, least = page.worths, page.shadow_costs, #page.weights, 0, NOTHING
  local weight, listed, listed_scores = page.weights[slots], leaders, scores
  for i = 1, page.count do
    local shadow_cost = shadow_costs[i]
    if shadow_cost and weight * worths[i] - shadow_cost > least then
      local score, place = weight * worths[i] - shadow_cost, count < slots and count + 1 or slots
      if is_careful then
        place = place_for(page, count, i, place)
      end
      if place and (place > count or listed_scores[place] < score) then
        count = place > count and place or count
        while place > 1 and listed_scores[place - 1] < score do
          listed[place], listed_scores[place], place = listed[place - 1], listed_scores[place - 1], place - 1
        end
        listed[place], listed_scores[place] = i, score
        least = count == slots and listed_scores[slots] or least
      end
    end
  end
  return count, least
end

-- Replaces the leaders by all that score as much as the least of them, in the first slot or the last.
local function widen(page, is_careful, leader_count, least_last)
  local worths, shadow_costs, first, last = page.worths, page.shadow_costs, page.weights[1], page.weights[#page.weights]
  local least_first, count = math.huge, 0
  for n = 1, leader_count do
    local score = first * worths[leaders[n]] - shadow_costs[leaders[n]]
    least_first = score < least_first and score or least_first
  end
  for i = 1, page.count do
    local shadow_cost, worth = shadow_costs[i], worths[i]
    if shadow_cost and (first * worth - shadow_cost >= least_first or last * worth - shadow_cost >= least_last)
      and first * worth > shadow_cost and (not is_careful or admits(page, i)) then
      leaders[count + 1], count = i, count + 1
    end
  end
  return count
end

local function list(page, is_careful)
  local weights, count, least = page.weights, find_leaders(page, is_careful)
  -- With equal weights and no exclusions, the leaders are the page, unless ties must be broken by rank.
  local breaks_ties = #weights == 1 or page.pool.rules.has_competitive
  if weights[1] > weights[#weights] or page.has_exclusions or breaks_ties then
    count = widen(page, is_careful, count, least)
  end
  local listed = { unpack(leaders, 1, count) }
  table.sort(listed, page.by_worth)
  page.steps = page.steps + page.count
  return listed
end

-- As if no action had a limit or a rival.
function shortlist.by_score(page)
  return list(page, false)
end

-- Without the actions that cannot be paid for even alone, and allowing for rivals.
-- One with several exclusions can keep several leaders off the page, so then only those with none can lead.
function shortlist.of_admitted(page)
  local listed = list(page, true)
  if page.has_wide_rivals and not page.are_joint then
    page.are_joint = true
    return list(page, true)
  end
  return listed
end

return shortlist
