-- A quote is all that a request needs to know of an account: for each limit, a `Line` with its price and its room.
-- Deciding from quotes spares opening the accounts of the many campaigns that lose.
local claims = require("accounts/claims")
local limits = require("accounts/limit")
local lines = require("accounts/lines")
local offers = require("prices/offers")
local pending = require("books/pending")
local Quote = require("records/Quote")
local scratch = require("scratch")
local tuning = require("tuning")

local max, min = math.max, math.min

local quotes = {}

-- Returns how long all the lines hold, how much the tab may take, and how long the brake makes the account wait.
local function fill_lines(pool, account, quote)
  local lasts, tab_room, wait = math.huge, math.huge, 0
  pool.policy.before_quote(pool, account)
  for n = 1, #account.limits do
    local limit = account.limits[n]
    local line = scratch.line
    line.name, line.room = limit.terms.name, limits.room(limit)
    local line_lasts, line_tab_room = pool.policy.fill_line(pool, account, limit, line, quote)
    lines.set(quote, n, line)
    lasts, tab_room = min(lasts, line_lasts), min(tab_room, line_tab_room)
    if pool.rules.is_dated then
      wait = max(wait, limits.brake(limit, account.spend_size))
      tab_room = min(tab_room, limits.before_brake(limit))
    end
  end
  return lasts, tab_room, wait
end

-- For an open account, whose tab is therefore empty.
function quotes.issue(pool, account, expires_by)
  local tally, terms = pool.tally, account.terms
  local now, quote = tally.now, pool.quotes[account.id] or Quote.new()
  local lasts, tab_room, wait = fill_lines(pool, account, quote)
  local has_pending = account.events and #account.events.pending > 0
  if has_pending then -- its room grows as that lapses
    lasts = min(lasts, tuning.LASTS_PENDING * pending.seconds_left(pool, account))
  end
  if claims.fill(quote, account) or has_pending or account.offers.total == 0 then
    tab_room = -1
  end
  quote.tab_room = tab_room
  quote.expires_at = min(now + max(lasts, tuning.SHORTEST_QUOTE), account.straight_until, expires_by)
  quote.half_expired_at = (now + quote.expires_at) / 2
  quote.version = tally.quotes_version
  quote.priced_at, quote.threshold_sum = now, tally.sweep.threshold_sum
  quote.braked_until = wait > 0 and now + wait or 0
  quote.date = account.ledger.today.date
  quote.position = terms.position
  quote.counted_share, quote.sampled_share = offers.shares(pool, account, wait > 0)
  quote.offered_at = account.offers.total > 0 and account.offers.last_at or -1
  quote.idleness = account.idleness or ""
  quote.exclusion = terms.exclusion or ""
  quote.billing = terms.event_delay and "event" or "decision"
  quote.shared = account.shared
  pool.quotes[account.id] = quote
  pool.kept_quotes[account.id] = quote
  return quote
end

-- Reads those of these ids that have not been read yet, in one command.
function quotes.load(pool, ids)
  local wanted = {}
  for _, id in ipairs(ids) do
    if pool.quotes[id] == nil then
      pool.quotes[id] = false
      wanted[#wanted + 1] = id
    end
  end
  if #wanted == 0 then
    return
  end
  for i, packed in ipairs(redis.call("HMGET", pool.keys.quotes, unpack(wanted))) do
    local quote = packed and Quote.unpack(packed)
    if quote and quote.version ~= pool.tally.quotes_version then
      quote.expires_at = -1
    end
    pool.quotes[wanted[i]] = quote
  end
  pool.work = pool.work + #wanted * tuning.QUOTE_WORK
  pool.size = pool.size + #wanted * tuning.QUOTE_SIZE
end

-- False if the account has none.
---@return Quote
function quotes.get(pool, id)
  if pool.quotes[id] == nil then
    quotes.load(pool, { id })
  end
  return pool.quotes[id]
end

return quotes
