-- Fills several slots. In a slot, an action scores its worth times the slot's weight, less its charge.
local contest = require("choice/contest")
local rivals = require("choice/rivals")
local search = require("choice/search")
local tuning = require("tuning")

-- Whether an action may be on the page at all. It notes the action's labels.
local function admits(page, i)
  if page.labels[i] == nil and not page.barred[i] then
    local obstacle, is_idle = page.form.obstacle(page.pool, page.offer, i)
    local labels = page.form.labels(page.pool, page.offer, i)
    page.barred[i] = obstacle and (is_idle or not page.voids) or labels and #labels > 1 and not rivals.show({}, labels)
    page.labels[i], page.has_labels = labels, page.has_labels or labels
  end
  return not page.barred[i]
end

-- Puts an action among the leaders, in place of one with its label or else of the last.
local function lead(page, leaders, scores, i, score)
  local labels, place = page.labels[i], math.min(#leaders + 1, #page.weights)
  for n = 1, labels and #leaders or 0 do
    place = rivals.holder(page.labels[leaders[n]], labels[1].name) and n or place
  end
  if labels and page.are_joint or scores[place] and scores[place] >= score then
    return
  end
  while place > 1 and scores[place - 1] < score do
    leaders[place], scores[place], place = leaders[place - 1], scores[place - 1], place - 1
  end
  leaders[place], scores[place] = i, score
end

-- The actions that could be on the best page, in order of worth. There are as many leaders as slots, and an action on
-- the page keeps at most one of them off it. So one that scores less than them all, in every slot, is not needed.
local function shortlist(page)
  local worths, charges, slots = page.worths, page.charges, #page.weights
  local first, last, leaders, scores, least_last = page.weights[1], page.weights[slots], {}, {}, -math.huge
  for i = 1, page.count do
    local charge = charges[i]
    if charge and last * worths[i] - charge > least_last and first * worths[i] > charge and admits(page, i) then
      lead(page, leaders, scores, i, last * worths[i] - charge)
      least_last = scores[slots] or least_last
    end
  end
  local least_first, listed = scores[slots] and math.huge or 0, {}
  for n = 1, scores[slots] and slots or 0 do
    least_first = math.min(least_first, first * worths[leaders[n]] - charges[leaders[n]])
  end
  for i = 1, page.count do
    local charge = charges[i]
    if charge and (first * worths[i] - charge >= least_first or last * worths[i] - charge >= least_last)
      and first * worths[i] > charge and admits(page, i) then
      listed[#listed + 1] = i
    end
  end
  table.sort(listed, page.by_worth)
  page.steps = page.steps + page.count
  return listed
end

local function can_pay_all(page, chosen)
  local asked = {}
  for n = 1, #chosen do
    if page.form.obstacle(page.pool, page.offer, chosen[n], asked) then
      return false
    end
  end
  return true
end

-- Returns those that can be paid for, slot by slot. Every action that could not join them is barred.
local function keep_within_limits(page, chosen)
  local kept, asked, is_kept = {}, {}, {}
  local function fits(i)
    return not page.form.obstacle(page.pool, page.offer, i, setmetatable({}, { __index = asked }))
  end
  for _, i in ipairs(chosen) do
    if fits(i) then
      page.form.obstacle(page.pool, page.offer, i, asked)
      kept[#kept + 1], is_kept[i] = i, true
    end
  end
  for i = 1, page.count do
    page.barred[i] = page.barred[i] or page.charges[i] and not is_kept[i] and not fits(i)
  end
  page.steps = page.steps + 10 * page.count
  return kept
end

-- Returns the indexes of the winners, by slot; and why there are none, if so.
return function(pool, form, offer, actions)
  local worths = actions.worths
  local page = {
    pool = pool, form = form, offer = offer, weights = offer.slots, voids = pool.policy.voids,
    count = actions.count, worths = worths, charges = actions.charges, are_joint = actions.are_joint,
    labels = {}, barred = {}, has_labels = false, steps = 0,
    by_worth = function(i, j)
      return worths[i] > worths[j] or worths[i] == worths[j] and form.rank(pool, offer, i) < form.rank(pool, offer, j)
    end,
  }
  local chosen = search.best(page, shortlist(page))
  while not can_pay_all(page, chosen) do
    chosen = keep_within_limits(page, chosen)
    if not page.voids and page.steps < tuning.MOST_PAGE_STEPS then
      chosen = search.best(page, shortlist(page))
    end
  end
  pool.work = pool.work + page.steps * tuning.STEP_WORK
  if #chosen > 0 then
    return chosen
  end
  local excluded, reason = contest.run(pool, form, offer, actions, page.weights[1])
  return chosen, excluded and "excluded" or reason
end
