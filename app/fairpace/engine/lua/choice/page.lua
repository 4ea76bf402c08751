-- Fills several slots. In a slot, an action scores its worth times the slot's weight, less its shadow cost.
-- With `floors`, it gives up its slot's floor too, and a list of winners has the `slots` that they take.
local contest = require("choice/contest")
local rivals = require("choice/rivals")
local search = require("choice/search")
local shortlist = require("choice/shortlist")
local trial = require("choice/trial")
local tuning = require("tuning")

-- The search for one page.
---@class Page
---@field pool Pool
---@field form Form
---@field request CanonicalRequest
---@field weights number[] by slot
---@field floors number[] likewise, or false
---@field count number this and the next three are those of its `Actions`
---@field worths number[]
---@field shadow_costs number[]
---@field are_joint boolean
---@field exclusions Exclusion[][] by action, as far as they have been looked up
---@field has_exclusions boolean some of those has one
---@field has_wide_rivals boolean or has several
---@field barred boolean[] by action: it cannot be on the page
---@field steps number of work so far
---@field by_worth fun(i, j) orders actions

local function can_pay_all(page, chosen)
  local asked = {}
  for n = 1, #chosen do
    if page.form.obstacle(page.pool, page.request, chosen[n], asked) then
      return false
    end
  end
  return true
end

local function has_rivals(page, chosen)
  local shown = {}
  for n = 1, #chosen do
    local exclusions = page.form.exclusions(page.pool, page.request, chosen[n])
    if exclusions and not rivals.show(shown, exclusions) then
      return true
    end
  end
  return false
end

-- Returns those that can be paid for, slot by slot. Every action that could not join them is barred.
local function keep_within_limits(page, chosen)
  local kept, asked, is_kept = { slots = chosen.slots and {} }, {}, {}
  local function fits(i)
    return not page.form.obstacle(page.pool, page.request, i, trial(asked))
  end
  for n, i in ipairs(chosen) do
    if fits(i) then
      page.form.obstacle(page.pool, page.request, i, asked)
      kept[#kept + 1], is_kept[i] = i, true
      if kept.slots then
        kept.slots[#kept] = chosen.slots[n]
      end
    end
  end
  for i = 1, page.count do
    page.barred[i] = page.barred[i] or page.shadow_costs[i] and not is_kept[i] and not fits(i)
  end
  page.steps = page.steps + 10 * page.count
  return kept
end

-- For when the page with the best scores is not allowed.
local function look_closely(page)
  page.exclusions, page.barred = {}, {}
  local chosen = search.best(page, shortlist.of_admitted(page))
  while not can_pay_all(page, chosen) do
    chosen = keep_within_limits(page, chosen)
    if not page.pool.policy.chooses_before_limits and page.steps < tuning.MOST_PAGE_STEPS then
      chosen = search.best(page, shortlist.of_admitted(page))
    end
  end
  return chosen
end

-- Returns the indexes of the winners, from the top; why there are none, if so; and with `floors`, their slots.
return function(pool, form, request, actions, weights, floors)
  local worths = actions.worths
  local page = {
    pool = pool, form = form, request = request, weights = weights, floors = floors or false,
    count = actions.count, worths = worths, shadow_costs = actions.shadow_costs, are_joint = actions.are_joint,
    exclusions = false, barred = false, has_exclusions = false, has_wide_rivals = false, steps = 0,
    by_worth = function(i, j)
      if worths[i] ~= worths[j] then
        return worths[i] > worths[j]
      end
      return form.rank(pool, request, i) < form.rank(pool, request, j)
    end,
  }
  local chosen = search.best(page, shortlist.by_score(page))
  if not can_pay_all(page, chosen) or has_rivals(page, chosen) then
    chosen = look_closely(page)
  end
  pool.work = pool.work + page.steps * tuning.STEP_WORK
  if #chosen > 0 then
    return chosen, nil, chosen.slots
  end
  local best, reason = contest.run(pool, form, request, actions, page.weights[1])
  if best then
    reason = floors and not has_rivals(page, { best }) and "below_floor" or "excluded"
  end
  return chosen, reason
end
