-- Quotes: one small record for each account, from which a request can tell its price and whether it can pay.
-- Apart from `issue`, nothing here changes anything.
local limits = require("limits/limit")
local offers = require("prices/offers")
local records = require("records")
local tuning = require("tuning")

local max, min = math.max, math.min
local SHORTEST_LIFE, MOST_SAMPLES = tuning.SHORTEST_LIFE, tuning.MOST_SAMPLES_A_REQUEST
-- Multiples of these two spread evenly, so sampling needs no randomness and gives every replay the same result.
local BY_REQUEST, BY_POSITION = 0.6180339887498949, 0.7548776662466927

local quotes = {}
-- Each of these is filled in anew for every use, so one table serves for all.
local draft, survey = {}, { prices = {} }

function quotes.issue(pool, account, expires_by)
  local now, terms, budget, day, quote = pool.tally.now, account.terms, account.budget, account.day, draft
  local life, brake = pool.policy.quote(pool, account, quote), 0
  for i = 1, pool.rules.is_dated and #account.limits or 0 do
    brake = max(brake, limits.brake(account.limits[i], account.lump))
  end
  if account.books and account.books.pending > 0 then -- what it can pay grows as that lapses
    life = min(life, tuning.LIFE_PENDING * (account.books.pending_until - now))
  end
  quote.issued_at, quote.position, quote.shared = now, terms.position, terms.shared or ""
  quote.expires_at = min(now + (life > SHORTEST_LIFE and life or SHORTEST_LIFE), account.steady_until, expires_by)
  quote.sampled_share = offers.sampled_share(pool, account)
  quote.idleness, quote.braked_until = account.idleness or "", brake > 0 and now + brake or 0
  quote.budget_left, quote.cap_left = budget.amount - budget.spent, day.amount - day.spent
  pool.quotes[account.id] = records.Quote.list(quote)
end

-- Reads those that have not been, from each of these lists of ids, in one command.
function quotes.load(pool, lists)
  local known, wanted, count = pool.quotes, {}, 0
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
      known[wanted[i]] = found[i] and records.Quote.unpack(found[i])
    end
    pool.work, pool.size = pool.work + 1.5 * count, pool.size + count * tuning.QUOTE_SIZE
  end
end

-- False if the account has none.
function quotes.get(pool, id)
  if pool.quotes[id] == nil then
    local packed = redis.call("HGET", pool.keys.quotes, id)
    pool.quotes[id], pool.work = packed and records.Quote.unpack(packed), pool.work + 3
  end
  return pool.quotes[id]
end

local function shared_price(quote, now)
  local issued_at, price, drift, lowest, cap_price, cap_drift = records.Quote.pick(quote)
  price, cap_price = price - drift * (now - issued_at), cap_price - cap_drift * (now - issued_at)
  return (price > lowest and price or lowest) + (cap_price > 0 and cap_price or 0)
end

-- Looks over the loaded quotes of these campaigns. Returns, until it is next called,
--   prices   by index, with those of its cap and shared budget; false where no quote holds
--   expired  those indexes, or false
--   sampled  the offers to learn from, or false
function quotes.survey(pool, ids)
  local known, tally, prices, expired, sampled = pool.quotes, pool.tally, survey.prices, false, false
  local now, shift, phase, most = tally.now, tally.sweep.shift, tally.requests * BY_REQUEST % 1, MOST_SAMPLES / #ids
  for i = 1, #ids do
    local quote, total = known[ids[i]], false
    if quote then
      local highest, pull, position, sampled_share, expires_at, issued_at, price, drift, lowest, cap_price, cap_drift,
        shared = records.Quote.pick(quote)
      if now < expires_at then
        price = price - drift * (now - issued_at) + pull * shift
        total = price < lowest and lowest or price > highest and highest or price
        if cap_price > 0 then
          cap_price = cap_price - cap_drift * (now - issued_at)
          total = cap_price > 0 and total + cap_price or total
        end
        if shared ~= "" then
          total = total + shared_price(known[shared] or quotes.get(pool, shared), now)
        end
        local draw = (phase + position * BY_POSITION) % 1
        if draw < sampled_share and draw < most then
          sampled = sampled or {}
          sampled[#sampled + 1] = { index = i, draw = draw, share = min(sampled_share, most) }
        end
      end
    end
    prices[i] = total
    if not total then
      expired = expired or {}
      expired[#expired + 1] = i
    end
  end
  pool.work = pool.work + #ids / 2
  survey.expired, survey.sampled = expired, sampled
  return survey
end

local function room_of(quote)
  local budget_left, cap_left, braked_until = records.Quote.pick(quote)
  return budget_left, cap_left, braked_until
end

-- Why a campaign cannot take an action that costs it `cost`, or nil; whether that is because it is not running; and its
-- position. `asked` has, by shared budget, what the action's earlier debits ask of it, and gains this one.
function quotes.obstacle(pool, id, cost, asked)
  local quote = pool.quotes[id]
  local budget_left, cap_left, braked_until, position, shared, idleness = records.Quote.pick(quote)
  if idleness ~= "" or cost == 0 then
    return idleness ~= "" and idleness or nil, idleness ~= "", position
  end
  local shared_cost, shared_left, shared_cap_left, shared_braked_until = 0, 0, 0, 0
  if shared ~= "" then
    shared_cost = cost + (asked and asked[shared] or 0)
    shared_left, shared_cap_left, shared_braked_until = room_of(quotes.get(pool, shared))
    if asked then
      asked[shared] = shared_cost
    end
  end
  return cost > budget_left and "budget_exhausted"
    or shared_cost > shared_left and "shared_budget_exhausted"
    or (cost > cap_left or shared_cost > shared_cap_left) and "daily_cap_reached"
    or (pool.tally.now < braked_until or pool.tally.now < shared_braked_until) and "ahead_of_plan"
    or nil, false, position
end

return quotes
