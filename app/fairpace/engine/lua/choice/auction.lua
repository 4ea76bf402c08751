-- Fills slots from bids, the best first, and works out what each winner pays for an event.
--
-- Under second price, a bid stands as high as its score, or as its limits can pay for in this slot if that is less.
-- So the winner can always pay, and a rival sets its price only as far as that rival could have been served.
-- A subsidy may change who wins, but it is no money, and so sets nobody's price.
local assign = require("choice/assignment")
local bids = require("choice/bids")
local lineups = require("choice/lineup")
local obstacles = require("choice/obstacles")
local rivals = require("choice/rivals")
local slots = require("choice/slots")
local trial = require("choice/trial")

local max, min = math.max, math.min

local auction = {}

-- How high a bid stands for a slot, as a score at a weight of 1; or 0 if it cannot have the slot.
local function standing_of(lineup, i, score, weight)
  local pool, request = lineup.pool, lineup.request
  local most_paid, why_out = bids.most_paid(pool, request, i)
  if why_out or lineups.has_rival(lineup, i) then
    return 0
  end
  local room = obstacles.room(pool, request.owner_ids[i], lineup.asked)
  if room < 1 then
    return 0
  elseif room >= bids.cost(request, i, weight, most_paid) then
    return score
  end
  local affordable = room / 1e6 / weight
  local meets_reserve = affordable >= request.reserve * request.rates[i]
  return pool.rules.pricing == "second_price" and meets_reserve and min(affordable, score) or 0
end

-- Moves the best few scores to the front, in order, so that the others are seldom looked at. Returns how many.
local function put_best_first(actions, indexes, count)
  local worths, shadow_costs, least = actions.worths, actions.shadow_costs, -math.huge
  count = min(count, #indexes)
  for n = 1, #indexes do
    local i = indexes[n]
    local score = worths[i] - shadow_costs[i]
    if n <= count or score > least then
      local place = n < count and n or count
      indexes[n] = indexes[place]
      while place > 1 and score > worths[indexes[place - 1]] - shadow_costs[indexes[place - 1]] do
        indexes[place], place = indexes[place - 1], place - 1
      end
      indexes[place] = i
      least = n >= count and worths[indexes[count]] - shadow_costs[indexes[count]] or least
    end
  end
  return count
end

-- The bid that stands highest above `least`, if any. Only one whose score could have it win has its limits looked at.
local function highest(lineup, indexes, ordered, weight, least)
  local pool, request = lineup.pool, lineup.request
  local worths, shadow_costs = lineup.actions.worths, lineup.actions.shadow_costs
  local best, best_standing = nil, least
  for n = 1, #indexes do
    local i = indexes[n]
    local score = worths[i] - shadow_costs[i]
    if score < best_standing and n <= ordered then
      break
    elseif score >= best_standing and score > least and not lineup.is_chosen[i] then
      local standing = standing_of(lineup, i, score, weight)
      local is_tied = best and standing == best_standing
      if standing > best_standing or is_tied and bids.rank(pool, request, i) < bids.rank(pool, request, best) then
        best, best_standing = i, standing
      end
    end
  end
  return best
end

local function are_one_bidder(pool, id, other_id)
  local card, other_card = pool.cards[id], pool.cards[other_id]
  return id == other_id or card.bidder ~= "" and card.bidder == other_card.bidder
end

-- What the winner has to match: the highest that another bidder's bid stands without a subsidy, or else `least`.
-- Where a limit binds, its price has already taken back any subsidy or agent's bonus. So what is left of those is only
-- what lifts a score above the bid itself.
local function bar_for(lineup, indexes, ordered, weight, least, winner)
  local pool, request = lineup.pool, lineup.request
  local worths, shadow_costs = lineup.actions.worths, lineup.actions.shadow_costs
  local winner_id, bar = request.owner_ids[winner], least
  for n = 1, #indexes do
    local i = indexes[n]
    local score = worths[i] - shadow_costs[i]
    if score <= bar and n <= ordered then
      break
    elseif score > bar and not (lineup.is_chosen[i] or are_one_bidder(pool, winner_id, request.owner_ids[i])) then
      bar = max(bar, standing_of(lineup, i, min(score, request.bids[i] * request.rates[i]), weight))
    end
  end
  return bar
end

-- That of the bid with the best score among those that have an obstacle, unless one had none.
local function why_unserved(lineup, indexes)
  local pool, request, actions = lineup.pool, lineup.request, lineup.actions
  local reason, best_score = nil, -math.huge
  for _, i in ipairs(indexes) do
    local obstacle, score = bids.obstacle(pool, request, i, nil, lineup.weights[1]), bids.score(actions, i, 1)
    if not obstacle then
      return request.floor and "below_floor" or "priced_out"
    elseif score > best_score then
      reason, best_score = obstacle, score
    end
  end
  return reason
end

-- Returns whether a bid has won the next slot.
local function sell_next(lineup, indexes, ordered)
  local pool, request, weight = lineup.pool, lineup.request, lineups.next_weight(lineup)
  local least = slots.floor(request, lineups.next_slot(lineup)) / weight
  local winner = highest(lineup, indexes, ordered, weight, least)
  if not winner then
    return false
  end
  local pays = bids.most_paid(pool, request, winner)
  if pool.rules.pricing == "second_price" then
    local bar = bar_for(lineup, indexes, ordered, weight, least, winner)
    pays = min(max(bar / request.rates[winner], request.reserve), pays)
  end
  request.pays[winner] = pays
  lineups.add(lineup, winner)
  return true
end

-- Under unlike floors: the free slots in which the highest bids gain most over the exchange, from the top.
local function slots_worth_selling(lineup, indexes, ordered)
  local standings, gains, first, weight = {}, {}, lineup.wins + 1, lineups.next_weight(lineup)
  local trial_lineup = trial(lineup)
  trial_lineup.is_chosen, trial_lineup.shown = trial(lineup.is_chosen), trial(lineup.shown)
  for n = 1, lineups.free_slots(lineup) do
    local i = highest(trial_lineup, indexes, ordered, weight, 0)
    standings[n] = i and standing_of(trial_lineup, i, bids.score(lineup.actions, i, 1), weight) or 0
    if i then
      trial_lineup.is_chosen[i] = true
      rivals.show(trial_lineup.shown, bids.exclusions(lineup.pool, lineup.request, i))
    end
  end
  for row = 1, #standings do
    local slot = first + row - 1
    gains[row] = {}
    for n, standing in ipairs(standings) do
      gains[row][n] = max(lineup.weights[slot] * standing - slots.floor(lineup.request, slot), 0)
    end
  end
  local sold = {}
  for n, row in ipairs((assign(gains, #standings))) do
    sold[#sold + 1] = gains[row][n] > 0 and first + row - 1 or nil
  end
  table.sort(sold)
  return sold
end

function auction.serve(lineup, indexes)
  local ordered = put_best_first(lineup.actions, indexes, lineups.free_slots(lineup) + 2)
  if slots.have_own_floors(lineup.request) and lineups.next_weight(lineup) > 0 then
    lineup.offered = slots_worth_selling(lineup, indexes, ordered)
  end
  while lineups.free_slots(lineup) > 0 and lineups.next_weight(lineup) > 0 do
    if not sell_next(lineup, indexes, ordered) and not (lineup.offered and table.remove(lineup.offered, 1)) then
      break
    end
  end
  if lineup.wins == 0 then
    lineup.reason = why_unserved(lineup, indexes)
  end
end

return auction
