-- Learns from a request's sampled offers, once its winners are known and before they are debited.
local accounts = require("limits/accounts")
local cause_of = require("choice/losses")
local learn = require("prices/lesson")

local ONE_SLOT = { 1 }

-- On a page, rewards count at the mean weight, and a campaign has as many offers as slots that it could fill.
return function(pool, form, offer, actions, sampled, winners)
  local weights, weight = offer.slots or ONE_SLOT, 0
  for slot = 1, #weights do
    weight = weight + weights[slot] / #weights
  end
  local last = winners[#weights]
  local bar = last and weights[#weights] * actions.worths[last] - actions.charges[last] or 0
  for _, sample in ipairs(sampled) do
    local id, reward, cost, count, best = offer.campaigns[sample.index], form.sample(pool, offer, sample.index, weight)
    count = math.min(count, #weights)
    local lost = count
    for slot = 1, #winners do
      lost = form.draws_on(offer, winners[slot], sample.index) and lost - 1 or lost
    end
    local cause = lost > 0 and best
      and (lost < count and "outbid" or cause_of(pool, form, offer, actions, id, best, bar))
    local campaign = accounts.open(pool, id)
    if cause then
      campaign.losses[cause] = campaign.losses[cause] + lost / sample.share
    end
    learn(pool, campaign, reward, cost, sample.share, sample.draw, count)
  end
  if form.observe_agents and pool.rules.agents then
    form.observe_agents(pool, offer, weight)
  end
end
