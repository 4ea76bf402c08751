-- The order of deals, for a request with a floor or bids, or a pool that has more than scores. Each tier fills what
-- slots the ones before it have left.
local accounts = require("accounts/accounts")
local claims = require("choice/claims")
local lineups = require("choice/lineup")
local scores = require("choice/scores")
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
  local tiers = { {}, {}, {}, {} }
  for i = 1, actions.count do
    if actions.shadow_costs[i] then
      local id = pool.rules.has_tiers and form.campaign_of(pool, request, i)
      local card = id and pool.cards[id]
      local indexes = tiers[card and TIER_OF[card.deal] or BY_SCORE]
      indexes[#indexes + 1] = i
      if card and card.deal == "guaranteed" then
        card.claim = claims.urgency(accounts.fresh_card(pool, id), pool.tally.now)
        tiers[URGENT][#tiers[URGENT] + 1] = card.claim > 0 and i or nil
      end
    end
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
    if lineups.free_slots(lineup) == 0 then
      actions.filled = tier < BY_SCORE and "before scores" or tier > BY_SCORE and "after scores"
      break
    end
  end
  return lineup.chosen, lineup.reason or "no_candidates"
end
