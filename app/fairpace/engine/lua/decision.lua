-- Decides one request, in steps that are kept apart:
--   survey   renews the quotes that have expired
--   choose   prices every action from quotes, and changes nothing
--   observe  learns from the offers that are sampled
--   commit   debits the winner, and raises its prices, usually on its tab
-- A form of request, `candidates` or `options`, provides
--   campaigns(offer)                   the ids that it names
--   choose(pool, race, offer, survey)  the winning action: a `reward`, `debits`, `gains` and perhaps an `option`
--   sample(pool, offer, index)         the reward and cost that a campaign is to learn from
-- Modules that most calls do not need are required where they are used, for stores that load them on every call.
local accounts = require("limits/accounts")
local Answer = require("messages/Answer")
local books = require("limits/books")
local candidates = require("choice/candidates")
local contest = require("choice/contest")
local Debit = require("messages/Debit")
local learn = require("observation")
local limits = require("limits/limit")
local pools = require("pool/pool")
local stretches = require("pool/stretches")
local surveys = require("limits/survey")
local tab = require("limits/tab")
local totals = require("pool/totals")
local tuning = require("tuning")

local function observe(pool, form, offer, ids, survey)
  for i = 1, survey.sampled and #survey.sampled or 0 do
    local sample = survey.sampled[i]
    local reward, cost = form.sample(pool, offer, sample.index)
    learn(pool, accounts.open(pool, ids[sample.index]), reward, cost, sample.share, sample.draw)
  end
  if form.observe_agents and pool.rules.agents then
    form.observe_agents(pool, offer)
  end
end

local function debit_account(pool, account, cost, lapses_at)
  accounts.spend(pool, account, cost, cost, pool.policy.charge)
  if lapses_at then
    books.hold(account, cost, lapses_at)
  end
  account.wins = account.wins + 1
  accounts.keep(pool, account)
end

-- For a win that its tab cannot take. Returns the account, the cost to debit, and when that lapses if only expected.
local function open_winner(pool, id, cost, reward)
  local campaign = accounts.open(pool, id)
  if campaign.offers.total == 0 then -- it has no step yet
    learn(pool, campaign, reward, cost, 1, 0)
  end
  campaign.reward = campaign.reward + reward
  if not campaign.terms.event_delay then
    return campaign, cost
  end
  cost = math.min(math.floor(cost * books.charge_ratio(campaign) + 0.5), limits.left(campaign.budget))
  return campaign, cost, pool.tally.now + campaign.terms.event_delay
end

-- Debits a campaign and its shared budget. Returns the `Debit`, which is what a settlement will need.
local function pay(pool, id, cost, reward)
  local quote, campaign, held, lapses_at = pool.quotes[id], nil, cost, nil
  if not tab.add(pool, id, quote, cost, reward) then
    campaign, held, lapses_at = open_winner(pool, id, cost, reward)
  end
  local shared = quote.shared
  local shared_quote = shared ~= "" and pool.quotes[shared]
  if shared_quote and (lapses_at or not tab.add(pool, shared, shared_quote, held, 0)) then
    debit_account(pool, accounts.open(pool, shared), held, lapses_at)
  end
  if campaign then
    debit_account(pool, campaign, held, lapses_at)
  end
  if not lapses_at then
    totals.spend(pool.tally, cost)
  end
  if not (shared_quote or lapses_at or quote.renewals > 0) then
    return Debit.list({ campaign = id, cost = cost, reward = reward, day = quote.day })
  end
  return Debit.list({
    campaign = id, cost = cost, reward = reward, day = quote.day, renewals = quote.renewals,
    shared = shared_quote and shared, shared_day = shared_quote and shared_quote.day,
    shared_renewals = shared_quote and shared_quote.renewals,
    pending = lapses_at and held or false, lapses_at = lapses_at or false,
  })
end

-- Returns the total cost, and the debits and gains as a settlement will need them.
local function commit(pool, action)
  local total, debits, gains = 0, action.debits, false
  for i = 1, #debits do
    local debit = debits[i]
    total, debits[i] = total + debit.cost, pay(pool, debit.campaign, debit.cost, debit.reward)
  end
  for i = 1, action.gains and #action.gains or 0 do
    require("prices/agents").credit(pool, action.gains[i].agent, action.gains[i].utility)
    gains = gains or {}
    gains[i] = require("messages/Gain").write(action.gains[i])
  end
  totals.count_win(pool.tally, action.reward, total)
  return total, debits, gains
end

-- Every id in the request that the pool does not know, or false.
local function ignored_in(pool, race, offer, ids, survey)
  if not survey.expired and not offer.unoffered and not race.unknown_agents then
    return false
  end
  local ignored = race.unknown_agents or {}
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
  local tally, policy = pool.tally, pool.policy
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

  local race = contest.new(policy.voids, explain)
  local action = form.choose(pool, race, offer, survey)
  local ignored, explanation = ignored_in(pool, race, offer, ids, survey), explain and contest.explanation(race)
  if survey.sampled or form.observe_agents then
    observe(pool, form, offer, ids, survey)
  end

  local winner, reward, cost, reason, debits, gains = false, 0, 0, false, false, false
  if action then
    reward, cost, debits, gains = action.reward, commit(pool, action)
    local debit = #debits == 1 and debits[1]
    winner = debit and debit.campaign
  else
    reason = contest.reason(race)
    tally.unserved[reason] = tally.unserved[reason] + 1
  end
  policy.finish(pool, begun)
  tally.requests, pool.work = tally.requests + 1, pool.work + tuning.REQUEST_WORK
  local option = action and action.option
  if not (reason or ignored or explanation or option) then
    return Answer.list({ sequence = tally.requests, campaign = winner, reward = reward, cost = cost }), debits, gains
  end
  tally.ignored = tally.ignored + (ignored and #ignored or 0)
  return Answer.write({
    sequence = tally.requests, campaign = winner, reward = reward, cost = cost, reason = reason, ignored = ignored,
    explanation = explanation, option = option, debits = option and debits,
  }), debits, gains
end
