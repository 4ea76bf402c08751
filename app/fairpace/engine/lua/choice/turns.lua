-- Serves the deals that do not go by score. Each campaign here takes one slot or a whole page, with its best action.
-- Sponsorships and house ads take turns: each request adds to the turns that one is owed, and a win takes one away.
local lineups = require("choice/lineup")
local roadblock_obstacle = require("choice/roadblock")
local tuning = require("tuning")

local max, min = math.max, math.min
local MOST_OWED, DUST = tuning.MOST_TURNS_OWED, 1e-9

---@class Taker
---@field id string of the campaign
---@field card Card
---@field action number the index of its best action that has no obstacle; false if it has none
---@field is_running boolean

local turns = {}

-- One `Taker` for each campaign that these actions go by.
local function takers_of(lineup, indexes)
  local takers, by_id, worths = {}, {}, lineup.actions.worths
  for _, i in ipairs(indexes) do
    local id = lineup.form.campaign_of(lineup.pool, lineup.request, i)
    if not by_id[id] then
      by_id[id] = { id = id, card = lineup.pool.cards[id], action = false, is_running = false }
      table.insert(takers, by_id[id])
    end
    local taker, obstacle, is_idle = by_id[id], lineups.obstacle(lineup, i)
    obstacle = obstacle or roadblock_obstacle(lineup.pool, lineup.form, lineup.request, i, taker.card)
    taker.is_running = taker.is_running or not is_idle
    lineup.reason = lineup.reason or obstacle
    if not obstacle and (not taker.action or worths[i] > worths[taker.action]) then
      taker.action = i
    end
  end
  return takers
end

-- Those that can be served, and the sum of their claims.
local function able(takers)
  local found, claims = {}, 0
  for _, taker in ipairs(takers) do
    if taker.action then
      local card = taker.card
      table.insert(found, taker)
      claims = claims + card.claim
    end
  end
  return found, claims
end

-- One that takes whole pages must come before any slot is filled.
local function is_owed_more(taker, other_taker)
  local card, other_card = taker.card, other_taker.card
  if card.whole_page ~= other_card.whole_page then
    return card.whole_page > other_card.whole_page
  elseif card.turns_owed ~= other_card.turns_owed then
    return card.turns_owed > other_card.turns_owed
  end
  return card.rank < other_card.rank
end

local function is_more_urgent(taker, other_taker)
  local card, other_card = taker.card, other_taker.card
  if card.claim ~= other_card.claim then
    return card.claim > other_card.claim
  end
  return card.rank < other_card.rank
end

-- Each is owed `turns_a_claim` times its claim more. Then those that are owed most are served, if that is over `least`.
local function take_turns(lineup, takers, turns_a_claim, least)
  for _, taker in ipairs(takers) do
    local card = taker.card
    card.turns_owed = min(card.turns_owed + turns_a_claim * card.claim, MOST_OWED)
    lineup.pool.kept_cards[taker.id] = card
  end
  table.sort(takers, is_owed_more)
  for _, taker in ipairs(takers) do
    local card = taker.card
    if card.turns_owed > least and lineups.try(lineup, taker.action) then
      card.turns_owed = max(card.turns_owed - 1, -MOST_OWED)
      card.turns_won = card.turns_won + 1
      while card.whole_page == 1 and lineups.free_slots(lineup) > 0 do
        lineups.add(lineup, taker.action)
      end
    end
  end
end

-- How many pages these shares ask of each one. A campaign that takes one slot needs a page for each of its turns.
local function pages_asked(takers, slot_count)
  local whole, partial, largest = 0, 0, 0
  for _, taker in ipairs(takers) do
    local card = taker.card
    if card.whole_page == 1 then
      whole = whole + card.claim
    else
      partial, largest = partial + card.claim, max(largest, card.claim)
    end
  end
  return whole + max(partial / slot_count, largest)
end

-- Shares that ask for more than there is shrink in proportion.
function turns.serve_sponsorships(lineup, indexes)
  local named = takers_of(lineup, indexes)
  for _, taker in ipairs(named) do
    if taker.is_running then
      local card = taker.card
      card.turns_named = card.turns_named + 1
      lineup.pool.kept_cards[taker.id] = card
    end
  end
  local takers = able(named)
  if #takers > 0 then
    take_turns(lineup, takers, min(1 / pages_asked(takers, #lineup.weights), 1), DUST)
    lineup.reason = "over_share"
  end
end

-- The furthest behind goes first, so oversold guarantees share the shortfall.
function turns.serve_urgent(lineup, indexes)
  local takers = able(takers_of(lineup, indexes))
  table.sort(takers, is_more_urgent)
  for _, taker in ipairs(takers) do
    lineups.try(lineup, taker.action)
  end
end

-- A house ad has no price of its own, but its shared budget may. One that is not slight shows that others need it.
local function is_priced_out(pool, shadow_cost)
  return shadow_cost > tuning.SLIGHT_SHADOW_COST * pool.tally.planning.typical_reward
end

local function unwanted(lineup, indexes)
  local found = {}
  for _, i in ipairs(indexes) do
    if not is_priced_out(lineup.pool, lineup.actions.shadow_costs[i]) then
      table.insert(found, i)
    else
      lineup.reason = lineup.reason or "priced_out"
    end
  end
  return found
end

function turns.serve_house_ads(lineup, indexes)
  local unsold = lineups.unsold(lineup)
  lineup.offered = #unsold > 0 and unsold
  local takers, weights = able(takers_of(lineup, unwanted(lineup, indexes)))
  if #takers > 0 and #unsold == 0 then
    lineup.reason = "below_floor"
  elseif #takers > 0 then
    take_turns(lineup, takers, min(lineups.free_slots(lineup), #takers) / weights, -math.huge)
  end
end

return turns
