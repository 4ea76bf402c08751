-- Decides one request, in four steps:
--   survey   finds each campaign's price from its quote, and renews the quotes that have expired
--   choose   fills the slots, by deal and by score
--   observe  learns from the offers that are counted or sampled
--   commit   makes the winners pay, which raises their prices
-- An action is one thing that could be shown: a campaign named in `rewards`, or one of the `options` or `bids`.
-- Modules that most calls do not need are required where they are used, for stores that load them on every call.
local candidates = require("choice/candidates")
local clock = require("pool/clock")
local Decision = require("messages/Decision")
local observe = require("observation")
local pay = require("payment")
local pools = require("pool/pool")
local sample_request = require("pool/request_sample")
local scores = require("choice/scores")
local scratch = require("scratch")
local stretches = require("pool/stretches")
local surveys = require("accounts/survey")
local totals = require("pool/totals")
local tuning = require("tuning")

local NO_WINNER = Decision.write({ sequence = 0, reward = 0, cost = 0 })

-- The forms of request are candidates.lua, options.lua and bids.lua in choice/. Each numbers its actions from 1.
---@class Form
---@field campaigns fun(request) the ids that it names
---@field appraise fun(pool, request, prices) its `Actions`
---@field obstacle fun(pool, request, i, asked, weight) see `obstacles.find`
---@field score fun(actions, i, weight) in a slot of that weight
---@field rank fun(pool, request, i) breaks ties, lowest first
---@field campaign_of fun(pool, request, i) the campaign whose deal it goes by, if any
---@field exclusions fun(pool, request, i) the `name` and `campaign` of each exclusion, or false
---@field describe fun(request, actions, i, weight) its id, reward, cost and price
---@field take fun(pool, request, i, weight, debits, gains) adds to those lists; returns its reward, option and pay
---@field count_actions fun(request, index) how many name that campaign
---@field best_action fun(request, index) the one of them that pays it best, if any
---@field sample fun(pool, request, index, weight) that action's reward, or false for a bid; and its cost
---@field losing_price fun(request, index, bar) for bids: the price from which on that action scores less than `bar`
---@field draws_on fun(request, i, index) whether the action debits that campaign
---@field observe_agents fun(pool, request, weight) optional: learns from what the actions offer to agents

-- An action's score is its worth, less its shadow cost.
---@class Actions
---@field count number
---@field worths number[] its reward, plus what its utility is worth under `max_min_utility`
---@field shadow_costs number[] price times cost; false if it names an unknown campaign
---@field prices number[] by campaign
---@field are_joint boolean some action draws on several campaigns
---@field unknown_agents string[]
---@field filled string when the last slot was filled, if not by score: "before scores" or "after scores"

-- Returns the winners' indexes by slot, and the reason that applies if there are none.
local function choose(pool, form, request, actions)
  actions.filled = false
  if pool.rules.has_tiers or request.floor or request.bids then
    return require("choice/deals")(pool, form, request, actions)
  end
  return scores.choose(pool, form, request, actions, request.slots)
end

-- Makes one winner pay, adds to `debits` and `gains`, and fills in `winner`.
local function commit_one(pool, form, request, i, weight, debits, gains, winner)
  local first_debit, first_gain = #debits + 1, #gains + 1
  winner.reward, winner.option, winner.pays = form.take(pool, request, i, weight, debits, gains)
  winner.last_debit, winner.last_gain = #debits, #gains
  winner.campaign = #debits == first_debit and debits[first_debit].campaign
  winner.cost = 0
  for n = first_debit, #debits do
    pay(pool, debits[n])
    winner.cost = winner.cost + debits[n].cost
  end
  for n = first_gain, #gains do
    require("prices/agents").add_utility(pool, gains[n].agent, gains[n].utility)
  end
  totals.count_win(pool.tally, winner.reward, winner.cost, pool.rules.has_tiers)
end

local function emptied(list)
  for i = #list, 1, -1 do
    list[i] = nil
  end
  return list
end

-- Fills in the decision. Returns the debits and the gains, for its receipt.
local function commit(pool, form, request, chosen, decision)
  local debits, gains = emptied(scratch.debits), emptied(scratch.gains)
  for slot = 1, #chosen do
    local winner, weight = scratch.winner, 1
    if request.slots then
      winner, weight = {}, request.slots[slot]
      decision.winners[slot] = winner
    end
    commit_one(pool, form, request, chosen[slot], weight, debits, gains, winner)
    decision.reward = decision.reward + winner.reward
    decision.cost = decision.cost + winner.cost
    if slot == 1 then
      decision.campaign, decision.option = winner.campaign, winner.option or false
    end
  end
  decision.debits = request.options and decision.option and debits
  return debits, #gains > 0 and gains
end

-- Every id in the request that the pool does not know, or false.
local function ignored_in(pool, request, ids, survey, actions)
  if not (survey.unpriced or request.unoffered or actions.unknown_agents) then
    return false
  end
  local ignored = actions.unknown_agents or {}
  for _, i in ipairs(survey.unpriced or {}) do
    table.insert(ignored, ids[i])
  end
  for _, id in ipairs(request.unoffered or {}) do
    if redis.call("HEXISTS", pool.keys.terms, id) == 0 then
      table.insert(ignored, id)
    end
  end
  return #ignored > 0 and ignored
end

-- Counts the request in the tally, which gives the decision its sequence number.
local function count(pool, decision)
  local tally = pool.tally
  if decision.reason then
    tally.unserved[decision.reason] = tally.unserved[decision.reason] + 1
  else
    tally.served = tally.served + 1
  end
  if decision.ignored then
    tally.ignored = tally.ignored + #decision.ignored
  end
  tally.requests = tally.requests + 1
  decision.sequence = tally.requests
  pool.work = pool.work + tuning.REQUEST_WORK
end

---@return Form
local function form_of(request)
  if request.bids then
    return require("choice/bids")
  elseif request.options then
    return require("choice/options")
  end
  return candidates
end

local function begin_request(pool, at)
  clock.advance(pool, at)
  if pool.tally.first_time < 0 then
    pool.tally.first_time = pool.tally.now
  end
  pools.count_hours(pool)
  stretches.advance(pool)
end

-- Returns a `Decision`, its debits and its gains, which hold until the next; or nothing, if it needs another call.
return function(pool, head, request)
  local decision = Decision.fill(scratch.decision, unpack(NO_WINNER))
  if request.slots then
    decision.winners, decision.slots = {}, #request.slots
  end
  if clock.doubts(pool, request.at) then
    decision.reason = "time_jump"
    count(pool, decision)
    return decision
  end
  begin_request(pool, request.at)

  local policy, form = pool.policy, form_of(request)
  local ids = form.campaigns(request)
  local is_ready, sweep_slice = policy.before_request(pool)
  local survey = is_ready and surveys.take(pool, ids)
  if not survey then
    return
  end
  if policy.prices then
    for i, id in ipairs(ids) do
      survey.prices[i] = survey.prices[i] and policy.prices(pool)[id]
    end
  end

  local actions = form.appraise(pool, request, survey.prices)
  local chosen, reason = choose(pool, form, request, actions)
  decision.ignored = ignored_in(pool, request, ids, survey, actions)
  if head.explain then
    decision.explanation = require("choice/explanation")(pool, form, request, actions, chosen)
  end

  if survey.counted > 0 or pool.rules.agents then
    observe(pool, form, request, actions, survey, chosen)
  end

  local debits, gains
  if #chosen > 0 then
    debits, gains = commit(pool, form, request, chosen, decision)
  else
    decision.reason = reason
  end
  policy.after_request(pool, sweep_slice)
  if pool.rules.is_dated then
    sample_request(pool, ids, request.slots, head.segments)
  end
  count(pool, decision)
  return decision, debits, gains
end
