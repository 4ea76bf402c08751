-- Quotes: one small record for each account, from which a request can tell its price and whether it can pay.
-- Apart from `issue`, nothing here changes anything.
local limits = require("limits/limit")
local offers = require("prices/offers")
local records = require("records")
local tuning = require("tuning")

local max, min = math.max, math.min
local unpack_quote = records.Quote.unpack
local SHORTEST_LIFE, MOST_SAMPLES = tuning.SHORTEST_LIFE, tuning.MOST_SAMPLES_A_REQUEST
-- Multiples of these two spread evenly, so sampling needs no randomness and gives every replay the same result.
local BY_REQUEST, BY_POSITION = 0.6180339887498949, 0.7548776662466927

local quotes = {}

function quotes.issue(pool, account, expires_by)
  local now, terms, budget, day = pool.tally.now, account.terms, account.budget, account.day
  local quote = pool.quotes[account.id] or records.Quote.new()
  local life, brake = pool.policy.quote(pool, account, quote), 0
  for i = 1, pool.rules.is_dated and #account.limits or 0 do
    brake = max(brake, limits.brake(account.limits[i], account.win_cost))
  end
  quote.issued_at, quote.position, quote.shared = now, terms.position, terms.shared or ""
  quote.expires_at = min(now + (life > SHORTEST_LIFE and life or SHORTEST_LIFE), account.steady_until, expires_by)
  quote.sampled_share = offers.sampled_share(pool, account)
  quote.idleness, quote.braked_until = account.idleness or "", brake > 0 and now + brake or 0
  quote.budget_left, quote.cap_left = budget.amount - budget.spent, day.amount - day.spent
  pool.quotes[account.id] = quote
end

-- Reads those that this call has not yet, from each of these lists of ids, in one command.
function quotes.load(pool, lists)
  local known, wanted, count = pool.packed_quotes, {}, 0
  for n = 1, #lists do
    local ids = lists[n]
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
    pool.work, pool.size = pool.work + count, pool.size + count * tuning.QUOTE_SIZE
  end
end

-- Nil if the account has none.
function quotes.get(pool, id)
  local quote = pool.quotes[id]
  if not quote then
    local packed = pool.packed_quotes[id]
    if packed == nil then
      packed = redis.call("HGET", pool.keys.quotes, id)
    end
    quote = packed and unpack_quote(packed) or nil
    pool.quotes[id] = quote
  end
  return quote
end

local function shared_price(pool, id, now)
  local quote = pool.quotes[id]
  if not quote and not pool.packed_quotes[id] then
    pool.packed_quotes[id], pool.work = redis.call("HGET", pool.keys.quotes, id), pool.work + 2
  end
  local issued_at, price, drift, lowest, cap_price, cap_drift = records.Quote.pick(quote, pool.packed_quotes[id])
  price, cap_price = price - drift * (now - issued_at), cap_price - cap_drift * (now - issued_at)
  return (price > lowest and price or lowest) + (cap_price > 0 and cap_price or 0)
end

-- Looks over the loaded quotes of these campaigns. Most are losers, so this unpacks none into a table. Returns
--   prices   by index, with those of its cap and shared budget; false where no quote holds
--   expired  those indexes, or false
--   sampled  the offers to learn from, or false
function quotes.survey(pool, ids)
  local unpacked, packed, tally = pool.quotes, pool.packed_quotes, pool.tally
  local prices, expired, sampled = {}, false, false
  local now, shift, phase, most = tally.now, tally.sweep.shift, tally.requests * BY_REQUEST % 1, MOST_SAMPLES / #ids
  for i = 1, #ids do
    local issued_at, price, drift, lowest, cap_price, cap_drift, expires_at, position, sampled_share, pull, highest,
      shared = records.Quote.pick(unpacked[ids[i]], packed[ids[i]])
    if expires_at and now < expires_at then
      price = price - drift * (now - issued_at) + pull * shift
      price = price < lowest and lowest or price > highest and highest or price
      if cap_price > 0 then
        cap_price = cap_price - cap_drift * (now - issued_at)
        price = cap_price > 0 and price + cap_price or price
      end
      prices[i] = shared == "" and price or price + shared_price(pool, shared, now)
      local draw = (phase + position * BY_POSITION) % 1
      if draw < sampled_share and draw < most then
        sampled = sampled or {}
        sampled[#sampled + 1] = { index = i, draw = draw, share = min(sampled_share, most) }
      end
    else
      expired = expired or {}
      prices[i], expired[#expired + 1] = false, i
    end
  end
  pool.work = pool.work + #ids
  return { prices = prices, expired = expired, sampled = sampled }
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
