-- The order of deals, for a request with a floor or bids, or a pool that has more than scores. Each tier fills what
-- slots the ones before it have left.
local accounts = require("accounts/accounts")
local claims = require("choice/claims")
local lineups = require("choice/lineup")
local lists = require("lists")
local scores = require("choice/scores")
local scratch = require("scratch")
local turns = require("choice/turns")

local SPONSORSHIPS, URGENT, BY_SCORE, HOUSE_ADS = 1, 2, 3, 4
local TIER_OF = { sponsorship = SPONSORSHIPS, house = HOUSE_ADS }

local function serve_by_score(lineup, indexes)
  local serve = lineup.request.bids and require("choice/auction").serve or scores.serve
  serve(lineup, indexes)
end

local SERVE = { turns.serve_sponsorships, turns.serve_urgent, serve_by_score, turns.serve_house_ads }

-- Adds an action to the tier of its deal, and returns whether it competes by score. An urgent guarantee does both,
-- since its other options may still win by score.
local function sort_into(tiers, pool, id, i)
  local card = id and pool.cards[id]
  local tier = card and TIER_OF[card.deal]
  if tier then
    table.insert(tiers[tier], i)
  elseif card and card.deal == "guaranteed" then
    card.claim = claims.urgency(accounts.fresh_card(pool, id), pool.tally.now)
    if card.claim > 0 then
      table.insert(tiers[URGENT], i)
    end
  end
  return not tier
end

-- The indexes of each tier's actions.
local function tiers_of(pool, form, request, actions)
  local tiers, shadow_costs, has_tiers = { {}, {}, scratch.by_score, {} }, actions.shadow_costs, pool.rules.has_tiers
  local by_score, count = tiers[BY_SCORE], 0
  for i = 1, actions.count do
    if shadow_costs[i] and (not has_tiers or sort_into(tiers, pool, form.campaign_of(pool, request, i), i)) then
      count = count + 1
      by_score[count] = i
    end
  end
  lists.cut(by_score, count)
  return tiers
end

-- Returns the winners' indexes by slot, and the reason that applies if there are none. Sets the actions' `filled`.
return function(pool, form, request, actions)
  local lineup = lineups.new(pool, form, request, actions)
  for tier, indexes in ipairs(tiers_of(pool, form, request, actions)) do
    if #indexes > 0 then
      SERVE[tier](lineup, indexes)
    end
    if lineup.wins == #lineup.weights then
      actions.filled = tier < BY_SCORE and "before scores" or tier > BY_SCORE and "after scores"
      break
    end
  end
  return lineup.chosen, lineup.reason or "no_candidates"
end
