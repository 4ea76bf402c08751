-- Most wins do not open an account. They go on a tab in its quote, which raises the quote's prices and lowers its room.
-- The tab is posted to the account when that is next opened.
local ledgers = require("books/ledger")
local limits = require("accounts/limit")
local plan = require("plans/plan")
local quotes = require("accounts/quotes")

local tabs = {}

-- Returns false, and changes nothing, if the win would take the account off the lines that its quote follows.
function tabs.add(pool, id, cost, reward)
  local tally, quote = pool.tally, pool.quotes[id]
  local tab, lines = quote.tab, quote.lines
  if cost > tab.room or tally.now >= quote.expires_at then
    return false
  end
  for n = 1, #lines do
    local line = lines[n]
    if quotes.price(tally, quote, line) + line.step * cost > line.highest then
      return false
    end
  end
  for n = 1, #lines do
    local line = lines[n]
    line.price = quotes.price(tally, quote, line) + line.step * cost
    line.room = line.room - cost
  end
  quote.priced_at, quote.threshold_sum = tally.now, tally.sweep.threshold_sum
  tab.room = tab.room - cost
  tab.cost = tab.cost + cost
  tab.wins = tab.wins + 1
  tab.reward = tab.reward + reward
  pool.kept_quotes[id] = quote
  return true
end

-- Brings the account to where it stood just after the last win. No midnight lies between, as a quote expires by then.
function tabs.post(account, quote)
  local tab = quote.tab
  for n, limit in ipairs(account.limits) do
    plan.go_straight(limit, quote.priced_at - account.at)
    limits.add_due(limit)
    limits.add_recent(limit, tab.cost)
    limit.price = quote.lines[n].price
    limit.fall_allowance = math.max(limit.fall_allowance - limits.unused(limit) * limit.newly_due, 0) + tab.cost
  end
  ledgers.add_wins(account, tab.cost, tab.wins, tab.reward)
  account.at, account.threshold_sum = quote.priced_at, quote.threshold_sum
  tab.cost, tab.wins, tab.reward = 0, 0, 0
end

return tabs
