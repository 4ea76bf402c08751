-- Fills slots from bids, the best first, and works out what each winner pays for an event.
--
-- Under second price, a bid stands as high as its score, or as its limits can pay for in this slot if that is less.
-- So the winner can always pay, and a rival sets its price only as far as that rival could have been served.
local bids = require("choice/bids")
local lineups = require("choice/lineup")
local obstacles = require("choice/obstacles")

local max, min = math.max, math.min

local auction = {}

-- How high a bid stands for a slot, as a score at a weight of 1; or 0 if it cannot have the slot.
local function standing_of(lineup, i, score, weight)
  local pool, request = lineup.pool, lineup.request
  local id = bids.campaign_of(pool, request, i)
  if bids.under_reserve(request, i) or lineups.has_rival(lineup, i) then
    return 0
  end
  local room = obstacles.room(pool, id, lineup.asked)
  if room >= max(bids.cost(request, i, weight, bids.most_paid(pool, request, i)), 1) then
    return score
  end
  local affordable = room / 1e6 / weight
  local meets_reserve = room >= 1 and affordable >= request.reserve * request.rates[i]
  return pool.rules.pricing == "second_price" and meets_reserve and min(affordable, score) or 0
end

-- Returns the bid that stands highest above `least`, if any; and the highest standing of another campaign's, or else
-- `least`. Only a bid whose score could change either has its limits looked at.
local function best_two(lineup, indexes, weight, least)
  local pool, request = lineup.pool, lineup.request
  local worths, shadow_costs = lineup.actions.worths, lineup.actions.shadow_costs
  local best, best_standing, next_standing = nil, least, least
  for n = 1, #indexes do
    local i = indexes[n]
    local score = worths[i] - shadow_costs[i]
    if score >= next_standing and score > least and not lineup.is_chosen[i] then
      local standing = standing_of(lineup, i, score, weight)
      local is_rival = not best or bids.campaign_of(pool, request, i) ~= bids.campaign_of(pool, request, best)
      local is_tied = best and standing == best_standing
      if standing > best_standing or is_tied and bids.rank(pool, request, i) < bids.rank(pool, request, best) then
        next_standing = is_rival and best_standing or next_standing
        best, best_standing = i, standing
      elseif is_rival and standing > next_standing then
        next_standing = standing
      end
    end
  end
  return best, next_standing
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

function auction.serve(lineup, indexes)
  local pool, request = lineup.pool, lineup.request
  while lineups.free_slots(lineup) > 0 and lineups.next_weight(lineup) > 0 do
    local weight = lineups.next_weight(lineup)
    local winner, next_standing = best_two(lineup, indexes, weight, (request.floor or 0) / weight)
    if not winner then
      break
    end
    local pays = bids.most_paid(pool, request, winner)
    if pool.rules.pricing == "second_price" then
      pays = min(max(next_standing / request.rates[winner], request.reserve), pays)
    end
    request.pays[winner] = pays
    lineups.add(lineup, winner)
  end
  if #lineup.chosen == 0 then
    lineup.reason = why_unserved(lineup, indexes)
  end
end

return auction
