-- The starting price. The step learns from wins, and a budget of five has spent most of them before it knows much.
-- Losing offers teach more. So until a few wins are due, a campaign's price is the reward per cost that just enough of
-- its offers will exceed, if those are log-normal. The step then takes over from there.
local limits = require("accounts/limit")
local offers = require("prices/offers")
local rewards = require("prices/rewards")
local tuning = require("tuning")

local SPREADS_A_DEVIATION = math.sqrt(math.pi / 2) -- of a normal distribution
local PRIOR_WINS = tuning.STARTING_PRIOR_WINS

local starting = {}

-- The paced limit whose plan spends most slowly, if any. The prices of limits add up, so only this one needs one.
---@return Limit
local function tightest_limit(account)
  local tightest, least_rate = nil, math.huge
  for n = 1, #account.limits do
    local limit = account.limits[n]
    local rate = limits.to_come(limit) * limit.due_rate
    if limit.is_paced == 1 and rate > 0 and rate < least_rate then
      tightest, least_rate = limit, rate
    end
  end
  return tightest
end

-- The share of its useful offers that a limit must win from now on, if they keep coming as they have.
-- One more is counted, since a quote is mostly renewed for an offer that has just come.
local function needed_share(account, limit)
  local wins_due = limit.experience / account.win_cost + tuning.STARTING_PRIOR_DUE
  local useful_offers = limit.starting_offers * offers.useful_share(account.offers)
  return wins_due / (useful_offers + 1) * limits.unused(limit) / limits.to_come(limit)
end

-- The price that an offer exceeds with this chance. The normal quantile is Tukey's approximation.
local function price_for(peers, seen, chance)
  local typical = rewards.typical(peers, seen)
  local deviations = 4.91 * ((1 - chance) ^ 0.14 - chance ^ 0.14)
  return 1e6 * typical * math.exp(deviations * SPREADS_A_DEVIATION * rewards.spread(peers, seen))
end

-- A campaign that rivals beat nearly always, even at a price of 0, is held back by them. A high price would take long
-- to come down, and would keep it from a subsidy meanwhile.
local function discount(seen)
  local winnable = math.max(1 - seen.outbid / (seen.samples + 1), 0)
  return math.min(winnable / tuning.STARTING_WINNABLE, 1)
end

-- A campaign's first offer is priced from its peers' alone. After that, it needs a sample of its own.
local function can_fit(peers, seen, limit)
  return peers.distances >= tuning.STARTING_LEAST_SAMPLES
    and rewards.spread(peers, seen) >= tuning.LEAST_SPREAD
    and (seen.samples > 0 or limit.starting_offers == 0)
end

local function fit(peers, account, limit)
  local seen = account.offers
  -- Some offers above the price lose to rivals, and rewards may have another shape. The pool's record corrects both.
  local chance = needed_share(account, limit) * (peers.expected_wins + PRIOR_WINS) / (peers.wins + PRIOR_WINS)
  seen.starting_chance = math.min(chance, 1)
  if chance > 0 and chance < 1 then
    limit.price = price_for(peers, seen, chance) * discount(seen)
  end
end

-- Call before an open account gets a new quote.
function starting.set_price(pool, account)
  local seen, peers = account.offers, pool.tally.peers
  local has_own_rewards = account.terms.is_campaign and account.terms.deal ~= "guaranteed" and seen.is_bidding == 0
  local limit = has_own_rewards and not account.idleness and tightest_limit(account)
  seen.starting_chance = 0
  if not limit or limit.is_starting == 0 then
    return
  elseif limit.experience >= tuning.STARTING_WINS * account.win_cost then
    limit.is_starting = seen.samples < 3 and 1 or 0 -- with fewer, it does not yet know what a win costs
  elseif limit.price >= 0 and can_fit(peers, seen, limit) then -- a subsidy shows that it needs more wins
    fit(peers, account, limit)
  end
end

-- After `count` more offers. A price that was only guessed from the pool's rewards may be far from the campaign's own,
-- so it goes with the first.
function starting.on_offers(account, count)
  for n = 1, #account.limits do
    local limit = account.limits[n]
    if limit.is_starting == 1 and limit.due_rate > 0 then
      if limit.starting_offers == 0 and account.offers.samples == 0 then
        limit.price = math.min(limit.price, 0)
      end
      limit.starting_offers = limit.starting_offers + count
    end
  end
end

-- Notes how a sample fared: the open campaign had `count` offers of `reward`.
function starting.note_outcome(pool, account, reward, count, verdict)
  local peers, seen, cause, lost = pool.tally.peers, account.offers, verdict.loss, verdict.lost
  if reward and reward > 0 and cause == "outbid" and lost == count then
    seen.outbid = seen.outbid + 1
  end
  local expected = seen.starting_chance * count
  if expected > 0 and reward ~= 0 and cause ~= "budget" and cause ~= "brake" then -- those say nothing of the price
    local kept = math.exp(-expected / tuning.WIN_MEMORY)
    peers.expected_wins = peers.expected_wins * kept + expected
    peers.wins = peers.wins * kept + count - lost
  end
end

return starting
