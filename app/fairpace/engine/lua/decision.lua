-- Decides one request, in steps that are kept apart:
--   survey   renews the quotes that have expired
--   choose   scores every action from quotes, and changes nothing
--   observe  learns from the offers that are sampled
--   commit   debits the winners, and raises their prices, usually on their tabs
-- A form of request, `candidates` or `options`, numbers its actions from 1. It provides
--   campaigns(offer)                     the ids that it names
--   appraise(pool, offer, prices)        the `count` of actions, their `worths`, and their `charges` or else false
--   obstacle(pool, offer, i, asked)      see `quotes.obstacle`
--   rank(pool, offer, i)                 breaks ties, lowest first
--   labels(pool, offer, i)               the `name` and `campaign` of each exclusion label, or false
--   describe(pool, offer, i)             its id, reward, cost and price
--   take(pool, offer, i, weight, debits, gains)  adds to those lists, and returns its reward and its option's id
--   sample(pool, offer, index, weight)   the reward and cost that a campaign is to learn from, its count of actions,
--                                        and the best of those
--   draws_on(offer, i, index)            whether the action debits that campaign
-- Modules that most calls do not need are required where they are used, for stores that load them on every call.
local Answer = require("messages/Answer")
local candidates = require("choice/candidates")
local contest = require("choice/contest")
local observe = require("observation")
local pay = require("payment")
local pools = require("pool/pool")
local stretches = require("pool/stretches")
local surveys = require("limits/survey")
local totals = require("pool/totals")
local tuning = require("tuning")
local Winner = require("messages/Winner")

-- Adds to `debits` and `gains` as a settlement will need them. Returns the campaign if there is just one, the reward,
-- the cost and the option.
local function commit(pool, form, offer, i, weight, debits, gains)
  local debits_before, gains_before, cost = #debits, gains and #gains or 0, 0
  local reward, option = form.take(pool, offer, i, weight, debits, gains)
  for n = debits_before + 1, #debits do
    local debit = pay(pool, debits[n])
    cost, debits[n] = cost + debit.cost, debit
  end
  for n = gains_before + 1, gains and #gains or 0 do
    require("prices/agents").credit(pool, gains[n].agent, gains[n].utility)
    gains[n] = require("messages/Gain").write(gains[n])
  end
  totals.count_win(pool.tally, reward, cost)
  local debit = #debits == debits_before + 1 and debits[#debits]
  return debit and debit.campaign, reward, cost, option or false
end

local function commit_page(pool, form, offer, chosen, debits, gains)
  local winners, total_reward, total_cost = { unpack(chosen) }, 0, 0 -- made at its full size
  for slot = 1, #chosen do
    local campaign, reward, cost, option = commit(pool, form, offer, chosen[slot], offer.slots[slot], debits, gains)
    winners[slot] = Winner.list({
      campaign = campaign, reward = reward, cost = cost, option = option,
      last_debit = #debits, last_gain = gains and #gains or 0,
    })
    total_reward, total_cost = total_reward + reward, total_cost + cost
  end
  local winner = winners[1]
  return winner.campaign, total_reward, total_cost, winner.option, winners
end

-- Every id in the request that the pool does not know, or false.
local function ignored_in(pool, offer, ids, survey, actions)
  if not survey.expired and not offer.unoffered and not actions.unknown_agents then
    return false
  end
  local ignored = actions.unknown_agents or {}
  for _, i in ipairs(survey.expired or {}) do
    ignored[#ignored + 1] = ids[i]
  end
  for _, id in ipairs(offer.unoffered or {}) do
    ignored[#ignored + 1] = redis.call("HEXISTS", pool.keys.terms, id) == 0 and id or nil
  end
  return #ignored > 0 and ignored
end

-- Returns the `Answer`, the debits and the gains; or nothing, if the request needs another call.
return function(pool, offer, explain)
  local tally, policy, slots = pool.tally, pool.policy, offer.slots
  pools.set_time(pool, offer.at)
  tally.first_time = tally.first_time >= 0 and tally.first_time or tally.now
  pools.count_hours(pool)
  stretches.advance(pool)

  local form = offer.options and require("choice/options") or candidates
  local ids, begun = form.campaigns(offer), policy.begin(pool)
  local survey = begun ~= false and surveys.take(pool, ids)
  if not survey then
    return
  end
  for i = 1, policy.prices and #ids or 0 do
    survey.prices[i] = survey.prices[i] and policy.prices(pool)[ids[i]]
  end

  local actions = form.appraise(pool, offer, survey.prices)
  local chosen, reason = (slots and require("choice/page") or contest.run)(pool, form, offer, actions, 1)
  local ignored, explanation = ignored_in(pool, offer, ids, survey, actions), false
  if explain then
    explanation = require("choice/explanation")(pool, form, offer, actions, slots and chosen or { chosen or nil })
  end
  if survey.sampled or pool.rules.agents then
    observe(pool, form, offer, actions, survey.sampled or {}, slots and chosen or { chosen or nil })
  end

  local campaign, reward, cost, option, winners, debits, gains = false, 0, 0, false, slots and {}, false, false
  if slots and chosen[1] or not slots and chosen then
    debits, gains, reason, tally.served = {}, pool.rules.agents and {}, false, tally.served + 1
    if slots then
      campaign, reward, cost, option, winners = commit_page(pool, form, offer, chosen, debits, gains)
    else
      campaign, reward, cost, option = commit(pool, form, offer, chosen, 1, debits, gains)
    end
  else
    tally.unserved[reason] = tally.unserved[reason] + 1
  end
  policy.finish(pool, begun)
  tally.requests, pool.work = tally.requests + 1, pool.work + tuning.REQUEST_WORK
  if not (reason or ignored or explanation or option or slots) then
    return Answer.list({ sequence = tally.requests, campaign = campaign, reward = reward, cost = cost }), debits, gains
  end
  tally.ignored = tally.ignored + (ignored and #ignored or 0)
  return Answer.write({
    sequence = tally.requests, campaign = campaign, reward = reward, cost = cost, reason = reason, ignored = ignored,
    explanation = explanation, option = option, debits = option and debits, winners = winners, slots = slots and #slots,
  }), debits, gains
end
