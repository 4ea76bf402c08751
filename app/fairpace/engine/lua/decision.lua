-- Decides one request, in four steps:
--   survey   finds each campaign's price from its card
--   choose   fills the slots, by deal and by score
--   sample   keeps some requests for the planner
--   commit   makes the winners pay, which raises their prices; see limits/lines.lua
-- An action is one thing that could be shown: a campaign named in `rewards`, or one of the `options` or `bids`.
-- Modules that most calls do not need are required where they are used, for stores that load them on every call.
local candidates = require("choice/candidates")
local clock = require("pool/clock")
local Decision = require("messages/Decision")
local lists = require("lists")
local pay = require("payment")
local plans = require("pool/plans")
local sample = require("pool/sample")
local sample_request = require("pool/request_sample")
local scores = require("choice/scores")
local scratch = require("scratch")
local note_stretch = require("pool/stretches")
local surveys = require("choice/survey")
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

-- An action's score is its worth, less its shadow cost.
---@class Actions
---@field count number
---@field worths number[] its reward, plus what its utility is worth under `max_min_utility`
---@field shadow_costs number[] price times cost; false if it names an unknown campaign
---@field prices number[] by action, for candidates and bids
---@field are_joint boolean some action draws on several campaigns
---@field unknown_agents string[]
---@field filled string when the last slot was filled, if not by score: "before scores" or "after scores"

-- Returns the winners' indexes by slot, with false where the exchange has a slot above one; and the reason that
-- applies if there are none.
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
    require("accounts/agents").add_utility(pool, gains[n].agent, gains[n].utility)
  end
  pool.tally.reward = pool.tally.reward + winner.reward
  totals.earn(pool.tally, winner.pays, winner.pays and debits[first_debit].pending and 0 or winner.cost, winner.reward)
end

-- Fills in the decision. Returns the debits and the gains, for its receipt.
local function commit(pool, form, request, chosen, decision)
  local debits, gains, wins = lists.cut(scratch.debits, 0), lists.cut(scratch.gains, 0), 0
  for slot = 1, #chosen do
    if chosen[slot] then
      local winner, weight = lists.spare(scratch.spare_winners, slot), 1
      wins = wins + 1
      if request.slots then
        decision.winners[wins], weight, winner.slot = winner, request.slots[slot], slot > wins and slot
      end
      commit_one(pool, form, request, chosen[slot], weight, debits, gains, winner)
      decision.reward = decision.reward + winner.reward
      decision.cost = decision.cost + winner.cost
      if wins == 1 then
        decision.campaign, decision.option = winner.campaign, winner.option or false
      end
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
    pool.tally.planning.due_at = math.min(pool.tally.planning.due_at, pool.tally.now + tuning.PLAN_GRACE)
  end
  if pool.rules.is_dated then
    note_stretch(pool)
  end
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
  local survey = (head.dry_run or not plans.must_wait(pool)) and surveys.take(pool, ids, head.explain)
  if not survey then
    return
  end
  if policy.prices then
    policy.before_request(pool)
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

  sample(pool, request, survey, chosen, actions.filled == "before scores")
  local debits, gains
  if #chosen > 0 then
    debits, gains = commit(pool, form, request, chosen, decision)
  else
    decision.reason = reason
  end
  if request.floor then
    totals.pass_to_exchange(pool.tally, request, chosen)
  end
  if policy.after_request then
    policy.after_request(pool)
  end
  if pool.rules.is_dated then
    sample_request(pool, survey, #ids, request.slots, head.segments)
  end
  count(pool, decision)
  return decision, debits, gains
end
