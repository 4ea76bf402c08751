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

-- The indexes of each tier's actions. An urgent guarantee is in two: its other options may still win by score.
local function tiers_of(pool, form, request, actions)
  local tiers, shadow_costs, has_tiers = scratch.tiers, actions.shadow_costs, pool.rules.has_tiers
  local counts = { 0, 0, 0, 0 }
  for i = 1, actions.count do
    if shadow_costs[i] then
      local id = has_tiers and form.campaign_of(pool, request, i)
      local card = id and pool.cards[id]
      local tier = card and TIER_OF[card.deal] or BY_SCORE
      local count = counts[tier] + 1
      tiers[tier][count], counts[tier] = i, count
      if card and card.deal == "guaranteed" then
        card.claim = claims.urgency(accounts.fresh_card(pool, id), pool.tally.now)
        if card.claim > 0 then
          tiers[URGENT][counts[URGENT] + 1], counts[URGENT] = i, counts[URGENT] + 1
        end
      end
    end
  end
  for tier = 1, #tiers do
    lists.cut(tiers[tier], counts[tier])
  end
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
