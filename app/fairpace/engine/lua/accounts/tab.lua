-- Most wins do not open an account. They go on a tab in its quote, which raises the quote's prices and lowers its room.
-- The tab is posted to the account when that is next opened. An account with pending costs has no tab.
local ledgers = require("books/ledger")
local limits = require("accounts/limit")
local lines = require("accounts/lines")
local plan = require("plans/plan")

local tabs = {}

-- Returns false, and changes nothing, if the win would take the account off the lines that its quote follows.
function tabs.add(pool, id, cost, reward)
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

-- Brings the account to where it stood just after the last win. No midnight lies between, as a quote expires by then.
function tabs.post(account, quote)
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

return tabs
