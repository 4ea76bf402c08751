-- Learns from a request's offers, once its winners are known and before they pay.
-- Some offers are counted, which is cheap, as it goes on a tab. Some of those are also sampled: the account is opened,
-- and learns what the offer paid and cost, and why it lost. An offer's `draw` decides both.
local accounts = require("accounts/accounts")
local beaten = require("choice/beaten")
local cause_of = require("choice/losses")
local learn = require("prices/sample")
local remember = require("accounts/outcomes")
local quotes = require("accounts/quotes")
local starting = require("prices/starting")

local min = math.min
local ONE_SLOT = { 1 }

local function mean_of(weights)
  local mean = 0
  for slot = 1, #weights do
    mean = mean + weights[slot] / #weights
  end
  return mean
end

-- The score that a loser had to beat: the last slot's winner's, or the floor if no score filled that slot.
local function bar_of(form, request, actions, weights, winners)
  local last = winners[#weights]
  if actions.filled == "before scores" then
    return math.huge
  elseif not last or actions.filled then
    return request.floor or 0
  end
  return form.score(actions, last, weights[#weights])
end

-- A guarantee is paid for already, and its own reward may be 0. Its price must match what others would give.
local function worth_to_others(request, actions, weight)
  local worth = request.floor or 0
  for i = 1, actions.count do
    worth = math.max(worth, actions.shadow_costs[i] and weight * actions.worths[i] or 0)
  end
  return worth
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

-- Returns why the campaign at `index` lost some of its `count` offers, if it did, and how many.
local function loss_of(pool, form, request, actions, winners, index, count)
  local best, won = form.best_action(request, index), slots_won(form, request, winners, index)
  if not best or won >= count then
    return nil, 0
  elseif won > 0 then
    return "outbid", count - won
  end
  local bar = bar_of(form, request, actions, request.slots or ONE_SLOT, winners)
  return cause_of(pool, form, request, actions, request.campaigns[index], best, bar), count
end

-- For advice: one of `constants.OUTCOMES`, and who had the slot instead. Nothing for an offer that could not count,
-- or a night outside its schedule would hide what happens by day.
local function outcome_of(pool, form, request, actions, winners, index, cause)
  if slots_won(form, request, winners, index) > 0 then
    return "won"
  elseif cause == "outbid" then
    return beaten(pool, form, request, actions, winners, form.best_action(request, index))
  end
  return cause ~= "schedule" and cause
end

-- On a page, rewards count at the mean weight, and a campaign has as many offers as slots that it could fill.
return function(pool, form, request, actions, survey, winners)
  local weights = request.slots or ONE_SLOT
  local weight = mean_of(weights)
  for n = 1, survey.counted do
    local index, draw = survey.indexes[n], survey.draws[n]
    local id, count = request.campaigns[index], min(form.count_actions(request, index), #weights)
    local quote = pool.quotes[id]
    if draw < quote.sampled_share then
      local cause, lost = loss_of(pool, form, request, actions, winners, index, count)
      local outcome, outbidder = outcome_of(pool, form, request, actions, winners, index, cause)
      local share, shared_share = count_offers(pool, id, count, draw, survey.most_share)
      local reward, cost = form.sample(pool, request, index, weight)
      local campaign = accounts.open(pool, id)
      if reward and campaign.terms.deal == "guaranteed" then
        reward = worth_to_others(request, actions, weight)
      end
      if cause then
        campaign.losses[cause] = campaign.losses[cause] + lost / share
      end
      if outcome then
        remember(campaign, outcome, outbidder)
      end
      starting.note_outcome(pool, campaign, reward, count, cause, lost)
      local losing_price = not reward
        and math.max(form.losing_price(request, index, bar_of(form, request, actions, weights, winners)), 0)
      learn(pool, campaign, reward, cost, count / share, draw < shared_share and count / shared_share, losing_price)
    else
      count_offers(pool, id, count, draw, survey.most_share)
    end
  end
  if form.observe_agents and pool.rules.agents then
    form.observe_agents(pool, request, weight)
  end
end
