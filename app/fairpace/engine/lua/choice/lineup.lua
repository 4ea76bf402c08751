-- A request's slots, as one deal after another fills them from the top.
local rivals = require("choice/rivals")
local slots = require("choice/slots")
local trial = require("choice/trial")

---@class Lineup
---@field pool Pool
---@field form Form
---@field request CanonicalRequest
---@field actions Actions
---@field weights number[] by slot
---@field chosen number[] the winning actions so far, by slot; false for one that has been passed over
---@field wins number
---@field offered number[] the slots that are left to this deal, if not simply those below the winners
---@field is_chosen boolean[] by action
---@field asked number[] what they cost, by account
---@field shown string[] the campaign that holds each exclusion
---@field reason string why nothing is served, should it come to that

local lineups = {}

---@return Lineup
function lineups.new(pool, form, request, actions)
  return {
    pool = pool, form = form, request = request, actions = actions, weights = slots.weights(request),
    chosen = {}, wins = 0, offered = false, is_chosen = {}, asked = {}, shown = {},
  }
end

function lineups.free_slots(lineup)
  return lineup.offered and #lineup.offered or #lineup.weights - lineup.wins
end

function lineups.next_slot(lineup)
  return lineup.offered and lineup.offered[1] or lineup.wins + 1
end

function lineups.next_weight(lineup)
  return lineup.weights[lineups.next_slot(lineup)]
end

-- The free slots for which the exchange pays nothing.
function lineups.unsold(lineup)
  local unsold = {}
  for slot = 1, #lineup.weights do
    unsold[#unsold + 1] = not lineup.chosen[slot] and slots.floor(lineup.request, slot) == 0 and slot or nil
  end
  return unsold
end

-- Whether a winner so far has one of its exclusions, or it has the same one twice.
function lineups.has_rival(lineup, i)
  local exclusions = lineup.request.slots and lineup.form.exclusions(lineup.pool, lineup.request, i)
  return exclusions and not rivals.show(trial(lineup.shown), exclusions)
end

-- Why an action cannot have the next slot, or nil; and whether that is because it is not running.
function lineups.obstacle(lineup, i)
  local asked = lineup.wins > 0 and trial(lineup.asked)
  local obstacle, is_idle = lineup.form.obstacle(lineup.pool, lineup.request, i, asked, lineups.next_weight(lineup))
  if not obstacle and lineups.has_rival(lineup, i) then
    obstacle = "excluded"
  end
  return obstacle, is_idle
end

-- Gives the next slot to an action that has no obstacle.
function lineups.add(lineup, i)
  local slot = lineups.next_slot(lineup)
  lineup.wins = lineup.wins + 1
  if lineup.offered then
    table.remove(lineup.offered, 1)
    for passed = #lineup.chosen + 1, slot - 1 do
      lineup.chosen[passed] = false
    end
  end
  if lineup.wins < #lineup.weights then
    lineup.form.obstacle(lineup.pool, lineup.request, i, lineup.asked, lineup.weights[slot])
    rivals.show(lineup.shown, lineup.form.exclusions(lineup.pool, lineup.request, i))
  end
  lineup.chosen[slot], lineup.is_chosen[i] = i, true
end

-- Likewise, if there is a slot and it has no obstacle. Returns whether it did.
function lineups.try(lineup, i)
  local fits = lineups.free_slots(lineup) > 0 and not lineups.obstacle(lineup, i)
  if fits then
    lineups.add(lineup, i)
  end
  return fits
end

return lineups
