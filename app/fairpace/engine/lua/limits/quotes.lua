-- Quotes: one small record for each account, from which a request can tell its price and whether it can pay.
-- Apart from `issue`, nothing here changes anything.
local books = require("limits/books")
local limits = require("limits/limit")
local offers = require("prices/offers")
local records = require("records")
local tuning = require("tuning")

local max, min = math.max, math.min
local SHORTEST_LIFE = tuning.SHORTEST_LIFE

local quotes = {}

-- Of an open account, whose tab is therefore empty.
function quotes.issue(pool, account, expires_by)
  local now, terms, budget, day = pool.tally.now, account.terms, account.budget, account.day
  local quote = pool.quotes[account.id] or records.Quote.new()
  local life, tab_room = pool.policy.quote(pool, account, quote)
  local brake, pending = 0, books.pending(account)
  for i = 1, pool.rules.is_dated and #account.limits or 0 do
    local limit = account.limits[i]
    brake, tab_room = max(brake, limits.brake(limit, account.lump)), min(tab_room, limits.before_brake(limit))
  end
  if pending > 0 then -- what it can pay grows as that lapses
    life = min(life, tuning.LIFE_PENDING * (account.books.pending_until - now))
  end
  local expires_at = min(now + (life > SHORTEST_LIFE and life or SHORTEST_LIFE), account.steady_until, expires_by)
  quote.priced_at, quote.stale_at, quote.expires_at = now, (now + expires_at) / 2, expires_at
  quote.position, quote.shared, quote.edition = terms.position, terms.shared or "", pool.tally.edition
  quote.sampled_share, quote.exclusion = offers.sampled_share(pool, account), terms.exclusion or ""
  quote.idleness, quote.braked_until = account.idleness or "", brake > 0 and now + brake or 0
  quote.budget_left, quote.cap_left = budget.amount - budget.spent, day.amount - day.spent
  quote.tab_room = (pending > 0 or terms.event_delay or account.offers.total == 0) and -1 or tab_room
  quote.day, quote.renewals = day.period, account.books and account.books.renewals or 0
  pool.quotes[account.id], pool.requoted[account.id] = quote, quote
  return quote
end

local function unpacked(pool, packed)
  local quote = packed and records.Quote.unpack(packed)
  if quote and quote.edition ~= pool.tally.edition then
    quote.expires_at = -1
  end
  return quote
end

-- Reads those of these ids that have not been, in one command.
function quotes.load(pool, ids)
  local known, wanted, count = pool.quotes, false, 0
  for i = 1, #ids do
    local id = ids[i]
    if known[id] == nil then
      wanted, count = wanted or {}, count + 1
      known[id], wanted[count] = false, id
    end
  end
  if wanted then
    local found = redis.call("HMGET", pool.keys.quotes, unpack(wanted))
    for i = 1, count do
      known[wanted[i]] = unpacked(pool, found[i])
    end
    pool.work, pool.size = pool.work + count * tuning.QUOTE_WORK, pool.size + count * tuning.QUOTE_SIZE
  end
end

-- False if the account has none.
function quotes.get(pool, id)
  if pool.quotes[id] == nil then
    pool.quotes[id] = unpacked(pool, redis.call("HGET", pool.keys.quotes, id))
    pool.work, pool.size = pool.work + 2 * tuning.QUOTE_WORK, pool.size + tuning.QUOTE_SIZE
  end
  return pool.quotes[id]
end

-- Why a campaign cannot take an action that costs it `cost`, or nil; and whether that is because it is not running.
-- `asked`, if given, has by account what the rest of the answer asks of it, and gains this cost.
function quotes.obstacle(pool, id, cost, asked)
  local quote = pool.quotes[id]
  if quote.idleness ~= "" then
    return quote.idleness, true
  elseif cost == 0 then
    return nil
  end
  local now, shared, shared_cost = pool.tally.now, quote.shared, cost
  if asked then
    cost, shared_cost = cost + (asked[id] or 0), cost + (asked[shared] or 0)
    asked[id], asked[shared] = cost, shared_cost
  end
  local shared_quote = shared ~= "" and pool.quotes[shared]
  return cost > quote.budget_left and "budget_exhausted"
    or shared_quote and shared_cost > shared_quote.budget_left and "shared_budget_exhausted"
    or (cost > quote.cap_left or shared_quote and shared_cost > shared_quote.cap_left) and "daily_cap_reached"
    or (now < quote.braked_until or shared_quote and now < shared_quote.braked_until) and "ahead_of_plan"
    or nil
end

return quotes
