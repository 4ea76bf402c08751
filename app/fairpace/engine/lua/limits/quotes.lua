-- Quotes: one small record for each account, from which a request can tell its price and whether it can pay.
-- Apart from `issue`, nothing here changes anything.
local hashes = require("pool/hashes")
local limits = require("limits/limit")
local offers = require("prices/offers")
local records = require("records")
local tuning = require("tuning")

local max, min = math.max, math.min
local pack_quote, unpack_quote = records.Quote.pack, records.Quote.unpack
local SHORTEST_LIFE, MOST_SAMPLES = tuning.SHORTEST_LIFE, tuning.MOST_SAMPLES_A_REQUEST
-- Multiples of these two spread evenly, so sampling needs no randomness and gives every replay the same result.
local BY_REQUEST, BY_POSITION = 0.6180339887498949, 0.7548776662466927

local quotes = {}

-- `quote` comes with the policy's lines, and for how long they hold as its `expires_at`. Returns when it expires.
function quotes.issue(pool, account, quote, expires_by)
  local now, terms, brake = pool.tally.now, account.terms, 0
  for _, limit in ipairs(pool.rules.is_dated and account.limits or {}) do
    brake = max(brake, limits.brake(limit, account.win_cost))
  end
  quote.issued_at, quote.position, quote.shared = now, terms.position, terms.shared or ""
  quote.expires_at = min(now + max(quote.expires_at, SHORTEST_LIFE), account.steady_until, expires_by)
  quote.sampled_share = offers.sampled_share(pool, account)
  quote.idleness, quote.braked_until = account.idleness or "", brake > 0 and now + brake or 0
  quote.budget_left, quote.cap_left = limits.left(account.budget), limits.left(account.day)
  local packed = pack_quote(quote)
  pool.quotes[account.id], pool.unpacked_quotes[account.id] = packed, quote
  hashes.put(pool, pool.keys.quotes, account.id, packed)
  return quote.expires_at
end

-- Reads those that this call has not yet, from each of these lists of ids, in one command.
function quotes.load(pool, lists)
  local known, wanted, count = pool.quotes, {}, 0
  for _, ids in ipairs(lists) do
    for i = 1, #ids do
      local id = ids[i]
      if known[id] == nil then
        count = count + 1
        known[id], wanted[count] = false, id
      end
    end
  end
  if count > 0 then
    local found = redis.call("HMGET", pool.keys.quotes, unpack(wanted))
    for i = 1, count do
      known[wanted[i]] = found[i]
    end
  end
end

-- Nil if the account has none.
function quotes.get(pool, id)
  local quote = pool.unpacked_quotes[id]
  if not quote then
    local packed = pool.quotes[id]
    if packed == nil then
      packed = redis.call("HGET", pool.keys.quotes, id)
    end
    quote = packed and unpack_quote(packed) or nil
    pool.unpacked_quotes[id] = quote
  end
  return quote
end

-- Looks over the loaded quotes of these campaigns, or of those at `indexes`. Most are losers, so this makes no
-- table for any. By index, it fills in the survey's
--   prices   of each campaign's own limits; false if it has no quote that holds
--   shared   the accounts of their shared budgets, or ""
-- and lists the indexes that are `expired`, and those `sampled`, each with the number of offers that it stands for.
function quotes.survey(pool, ids, survey, indexes)
  local known, tally, prices, shared_by_index = pool.quotes, pool.tally, survey.prices, survey.shared
  local now, shift, phase, most = tally.now, tally.sweep.shift, tally.requests * BY_REQUEST % 1, MOST_SAMPLES / #ids
  for n = 1, indexes and #indexes or #ids do
    local i = indexes and indexes[n] or n
    local packed = known[ids[i]]
    prices[i], shared_by_index[i] = false, ""
    if packed then
      local expires_at, issued_at, position, sampled_share, price, drift, pull, lowest, highest,
        cap_price, cap_drift, shared = records.Quote.leading(packed)
      if now < expires_at then
        price = price - drift * (now - issued_at) + pull * shift
        price = price < lowest and lowest or price > highest and highest or price
        cap_price = cap_price - cap_drift * (now - issued_at)
        prices[i], shared_by_index[i] = cap_price > 0 and price + cap_price or price, shared
        sampled_share = sampled_share < most and sampled_share or most
        if (phase + position * BY_POSITION) % 1 < sampled_share then
          survey.sampled[#survey.sampled + 1] = { index = i, weight = 1 / sampled_share }
        end
      end
    end
    if not prices[i] then
      survey.expired[#survey.expired + 1] = i
    end
  end
  pool.work = pool.work + (indexes and #indexes or #ids)
end

-- What a shared budget's limits add to a price. Never below 0.
function quotes.shared_price(pool, id)
  local quote = pool.unpacked_quotes[id] or quotes.get(pool, id)
  local age = pool.tally.now - quote.issued_at
  local price, cap_price = quote.price - quote.drift * age, quote.cap_price - quote.cap_drift * age
  return (price > 0 and price or 0) + (cap_price > 0 and cap_price or 0)
end

-- Why a running campaign cannot pay `cost`, or nil. `shared_cost` is all that the action asks of its shared budget.
function quotes.obstacle(pool, quote, cost, shared_cost)
  if cost == 0 then
    return nil
  end
  local now, shared = pool.tally.now, quote.shared ~= "" and quotes.get(pool, quote.shared)
  if cost > quote.budget_left then
    return "budget_exhausted"
  elseif shared and shared_cost > shared.budget_left then
    return "shared_budget_exhausted"
  elseif cost > quote.cap_left or shared and shared_cost > shared.cap_left then
    return "daily_cap_reached"
  elseif now < quote.braked_until or shared and now < shared.braked_until then
    return "ahead_of_plan"
  end
end

return quotes
