-- Learns from a request's offers, once its winners are known and before they pay.
-- Some offers are counted, which is cheap, as it goes on a tab. Some of those are also sampled: the account is opened,
-- and learns what the offer paid and cost, and why it lost. An offer's `draw` decides both.
-- On a page, rewards count at the mean weight, and a campaign has as many offers as slots that it could fill.
local accounts = require("accounts/accounts")
local judge = require("choice/verdict")
local learn = require("prices/sample")
local outcomes = require("accounts/outcomes")
local quotes = require("accounts/quotes")
local slots = require("choice/slots")
local starting = require("prices/starting")

local max, min = math.max, math.min

-- A guarantee is paid for already, and its own reward may be 0. Its price must match what others would give.
local function worth_to_others(request, actions, weight)
  local worth = request.floor or 0
  for i = 1, actions.count do
    if actions.shadow_costs[i] then
      worth = max(worth, weight * actions.worths[i])
    end
  end
  return worth
end

-- The quote of the shared budget that a campaign's offers count for, if any.
---@return Quote
local function shared_quote_of(pool, quote)
  local is_barred = quote.idleness ~= "" and quote.idleness ~= "out_of_flight"
  return quote.shared ~= "" and not is_barred and quotes.get(pool, quote.shared)
end

-- Counts `count` offers to a campaign. Its shared budget has many campaigns' offers, so it takes fewer of each.
-- Returns the share of the campaign's offers that are sampled, and the same for its shared budget.
local function count_offers(pool, id, count, draw, most_share)
  local quote = pool.quotes[id]
  local counted_share, sampled_share = min(quote.counted_share, most_share), min(quote.sampled_share, most_share)
  local shared_quote, shared_sampled_share = shared_quote_of(pool, quote), 0
  if shared_quote and draw < shared_quote.counted_share then
    shared_sampled_share = min(shared_quote.sampled_share, sampled_share)
    accounts.count_offers(pool, quote.shared, count / min(shared_quote.counted_share, counted_share))
  end
  accounts.count_offers(pool, id, count / counted_share)
  return sampled_share, shared_sampled_share
end

-- What the offer of the open campaign at `index` teaches its prices.
---@return Sample
local function sample_of(pool, form, request, actions, index, campaign, bar)
  local weight = slots.mean_weight(request)
  local reward, cost = form.sample(pool, request, index, weight)
  if not reward then
    return { cost = cost, losing_price = max(form.losing_price(request, index, bar), 0) }
  elseif campaign.terms.deal == "guaranteed" then
    reward = worth_to_others(request, actions, weight)
  end
  return { reward = reward, cost = cost }
end

return function(pool, form, request, actions, survey, winners)
  for n = 1, survey.counted do
    local index, draw = survey.indexes[n], survey.draws[n]
    local id, count = request.campaigns[index], min(form.count_actions(request, index), #slots.weights(request))
    local quote = pool.quotes[id]
    -- The verdict comes first, since counting may renew the quotes that the choice went by.
    local verdict = draw < quote.sampled_share and judge(pool, form, request, actions, winners, index, count)
    local share, shared_share = count_offers(pool, id, count, draw, survey.most_share)
    if verdict then
      local campaign = accounts.open(pool, id)
      local sample = sample_of(pool, form, request, actions, index, campaign, verdict.bar)
      outcomes.note(campaign, verdict, share)
      starting.note_outcome(pool, campaign, sample.reward, count, verdict)
      learn(pool, campaign, sample, count / share, draw < shared_share and count / shared_share)
    end
  end
  if form.observe_agents and pool.rules.agents then
    form.observe_agents(pool, request, slots.mean_weight(request))
  end
end
