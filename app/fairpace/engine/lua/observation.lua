-- Learns from a request's sampled offers, once its winners are known and before they pay.
local accounts = require("accounts/accounts")
local cause_of = require("choice/losses")
local learn = require("prices/sample")

local ONE_SLOT = { 1 }

local function mean_of(weights)
  local mean = 0
  for slot = 1, #weights do
    mean = mean + weights[slot] / #weights
  end
  return mean
end

-- The score that a loser had to beat: the last slot's winner's, or 0 if that slot is empty.
local function bar_of(actions, weights, winners)
  local last = winners[#weights]
  return last and weights[#weights] * actions.worths[last] - actions.shadow_costs[last] or 0
end

local function slots_won(form, request, winners, index)
  local won = 0
  for _, i in ipairs(winners) do
    if form.draws_on(request, i, index) then
      won = won + 1
    end
  end
  return won
end

-- On a page, rewards count at the mean weight, and a campaign has as many offers as slots that it could fill.
return function(pool, form, request, actions, samples, winners)
  local weights = request.slots or ONE_SLOT
  local weight, bar = mean_of(weights), bar_of(actions, weights, winners)
  for _, sample in ipairs(samples) do
    local id = request.campaigns[sample.index]
    local reward, cost, action_count, best = form.sample(pool, request, sample.index, weight)
    local count, won = math.min(action_count, #weights), slots_won(form, request, winners, sample.index)
    local cause
    if best and won < count then
      cause = won > 0 and "outbid" or cause_of(pool, form, request, actions, id, best, bar)
    end
    local campaign = accounts.open(pool, id)
    if cause then
      campaign.losses[cause] = campaign.losses[cause] + (count - won) / sample.share
    end
    learn(pool, campaign, reward, cost, count, sample)
  end
  if form.observe_agents and pool.rules.agents then
    form.observe_agents(pool, request, weight)
  end
end
