-- Decides one request, in steps that are kept apart:
--   survey   renews the quotes that have expired
--   choose   prices every action from quotes, and changes nothing
--   observe  learns from the offers that are sampled
--   commit   debits the winner, and raises its prices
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
local quotes = require("limits/quotes")
local stretches = require("pool/stretches")
local surveys = require("limits/survey")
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

-- Returns its count of renewals, if it has had any.
local function debit_account(pool, account, cost, lapses_at)
  accounts.spend(pool, account, cost, cost, pool.policy.charge)
  if lapses_at then
    books.hold(account, cost, lapses_at)
  end
  account.wins = account.wins + 1
  return account.books and account.books.renewals
end

-- Debits the campaign and its shared budget, and notes in `debit` what a settlement will need.
local function pay(pool, debit)
  local campaign, cost = accounts.open(pool, debit.campaign), debit.cost
  if campaign.offers.total == 0 then -- it has no step yet
    learn(pool, campaign, debit.reward, cost, 1, 0)
  end
  if campaign.terms.event_delay then
    cost = math.min(math.floor(cost * books.charge_ratio(campaign) + 0.5), limits.left(campaign.budget))
    debit.pending, debit.lapses_at = cost, pool.tally.now + campaign.terms.event_delay
  else
    totals.spend(pool.tally, cost)
  end
  if campaign.terms.shared then
    local shared = accounts.open(pool, campaign.terms.shared)
    debit.shared, debit.shared_day = shared.id, shared.day.period
    debit.shared_renewals = debit_account(pool, shared, cost, debit.lapses_at)
    accounts.keep(pool, shared)
  end
  debit.day, debit.renewals = campaign.day.period, debit_account(pool, campaign, cost, debit.lapses_at)
  campaign.reward = campaign.reward + debit.reward
  accounts.keep(pool, campaign)
end

-- Returns the total cost, and the debits and gains as a settlement will need them.
local function commit(pool, action)
  local total, debits, gains = 0, {}, false
  for i = 1, #action.debits do
    pay(pool, action.debits[i])
    total, debits[i] = total + action.debits[i].cost, Debit.write(action.debits[i])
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
  if not offer.is_loaded then
    quotes.load(pool, { ids })
  end
  local survey = begun ~= false and surveys.take(pool, ids)
  if not survey then
    return
  end
  for i = 1, policy.prices and #ids or 0 do
    survey.prices[i] = survey.prices[i] and policy.prices(pool)[ids[i]]
  end

  local race = contest.new(policy.voids, explain)
  local action = form.choose(pool, race, offer, survey)
  local answer = {
    sequence = tally.requests + 1, campaign = false, reward = 0, cost = 0,
    ignored = ignored_in(pool, race, offer, ids, survey), explanation = contest.explanation(race),
  }
  observe(pool, form, offer, ids, survey)

  local debits, gains
  if action then
    answer.cost, debits, gains = commit(pool, action)
    answer.reward, answer.campaign = action.reward, #debits == 1 and action.debits[1].campaign
    if action.option then
      answer.option, answer.debits = action.option, debits
    end
  else
    local _, reason = contest.result(race)
    answer.reason, tally.unserved[reason] = reason, tally.unserved[reason] + 1
  end
  policy.finish(pool, begun)
  tally.requests, tally.ignored = tally.requests + 1, tally.ignored + (answer.ignored and #answer.ignored or 0)
  pool.work = pool.work + tuning.REQUEST_WORK
  return Answer.write(answer), debits, gains
end
