-- Most wins and counted offers do not open an account. They go on a tab in its quote, which is posted to the account
-- when that is next opened. A win also raises the quote's prices and lowers its room.
local ledgers = require("books/ledger")
local limits = require("accounts/limit")
local lines = require("accounts/lines")
local offers = require("prices/offers")
local plan = require("plans/plan")

local tabs = {}

-- Returns false, and changes nothing, if the win would take the account off the lines that its quote follows.
function tabs.add_win(pool, id, cost, reward)
  local now, quote = pool.tally.now, pool.quotes[id]
  if cost > quote.tab_room or now >= quote.expires_at then
    return false
  elseif not lines.add_win(quote, now, pool.tally.sweep.threshold_sum, cost) then
    return false
  end
  quote.tab_room = quote.tab_room - cost
  quote.tab_cost = quote.tab_cost + cost
  quote.tab_wins = quote.tab_wins + 1
  quote.tab_reward = quote.tab_reward + reward
  pool.kept_quotes[id] = quote
  return true
end

-- Returns false, and changes nothing, for an account's first offer, or if its quote no longer holds.
function tabs.add_offers(pool, id, count)
  local now, quote = pool.tally.now, pool.quotes[id]
  if quote.offered_at < 0 or now >= quote.expires_at then
    return false
  end
  quote.tab_offers, quote.offered_at = quote.tab_offers + count, now
  pool.kept_quotes[id] = quote
  return true
end

local function post_offers(pool, account, quote)
  local last_count = math.min(1 / quote.counted_share, quote.tab_offers)
  offers.size_wins(pool, account)
  offers.count(account, quote.tab_offers, quote.offered_at)
  pool.policy.on_offers(account, quote.tab_offers, last_count, quote.offered_at - account.at)
  quote.tab_offers = 0
end

-- Brings the account to where it stood just after the last win.
local function post_wins(account, quote)
  for n = 1, #account.limits do
    local limit = account.limits[n]
    plan.go_straight(limit, quote.priced_at - account.at)
    limits.add_due(limit)
    limits.add_recent(limit, quote.tab_cost)
    local _, price = lines.get(quote, n)
    limit.price = price
    local fallen = limits.unused(limit) * limit.newly_due
    limit.fall_allowance = math.max(limit.fall_allowance - fallen, 0) + quote.tab_cost
  end
  ledgers.add_wins(account, quote.tab_cost, quote.tab_wins, quote.tab_reward)
  account.at, account.threshold_sum = quote.priced_at, quote.threshold_sum
  quote.tab_cost, quote.tab_wins, quote.tab_reward = 0, 0, 0
end

-- All of a tab belongs to the account's present hour and day, as a quote expires by their end.
function tabs.post(pool, account, quote)
  if quote.tab_offers > 0 then
    post_offers(pool, account, quote)
  end
  if quote.tab_wins > 0 then
    post_wins(account, quote)
  end
end

return tabs
