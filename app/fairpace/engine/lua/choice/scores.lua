-- Chooses by score: one winner, or a page.
local contest = require("choice/contest")
local lineups = require("choice/lineup")
local scratch = require("scratch")
local slots = require("choice/slots")

local scores = {}

-- Returns the winners' indexes, and the reason that applies if there are none. `weights` is nil without `slots`.
-- With `floors`, it also returns the slots that they take.
function scores.choose(pool, form, request, actions, weights, floors)
  if weights then
    return require("choice/page")(pool, form, request, actions, weights, floors)
  end
  local winner, reason = contest.run(pool, form, request, actions, 1)
  scratch.chosen[1] = winner or nil
  return scratch.chosen, reason
end

-- The form, for actions that must be paid for beside the winners so far.
local function beside_winners(lineup)
  local function obstacle(pool, request, i, asked)
    asked = asked or {}
    if not asked[lineup] then
      asked[lineup] = true
      for account, cost in pairs(lineup.asked) do
        asked[account] = cost
      end
    end
    return lineup.form.obstacle(pool, request, i, asked)
  end
  return setmetatable({ obstacle = obstacle }, { __index = lineup.form })
end

-- Fills the free slots from these actions. A floor that all slots have counts as one more cost of each action.
function scores.serve(lineup, indexes)
  local request, actions, has_winners = lineup.request, lineup.actions, lineup.wins > 0
  local floors = slots.have_own_floors(request) and { unpack(request.floor, lineup.wins + 1) }
  local floor, shadow_costs = not floors and request.floor or 0, {}
  for i = 1, actions.count do
    shadow_costs[i] = false
  end
  for _, i in ipairs(indexes) do
    if not (has_winners and (lineup.is_chosen[i] or lineups.obstacle(lineup, i))) then
      shadow_costs[i] = actions.shadow_costs[i] + floor
    end
  end
  local rest = {
    count = actions.count, worths = actions.worths, shadow_costs = shadow_costs, are_joint = actions.are_joint,
  }
  local form = has_winners and beside_winners(lineup) or lineup.form
  local weights = request.slots and { unpack(request.slots, lineup.wins + 1) }
  local chosen, reason, taken = scores.choose(lineup.pool, form, request, rest, weights, floors)
  if floors then
    lineup.offered = {}
    for n = 1, #chosen do
      lineup.offered[n] = lineup.wins + taken[n]
    end
  end
  for _, i in ipairs(chosen) do
    lineups.add(lineup, i)
  end
  lineup.reason = floor > 0 and reason == "priced_out" and "below_floor" or reason
end

return scores
