-- Most wins do not open an account. They go on a tab in its quote, which raises the quote's prices and lowers what it
-- can pay. The tab is posted to the account when that is next opened.
local constants = require("constants")
local limits = require("limits/limit")
local plan = require("plans/plan")

local NEVER = constants.NEVER

local tab = {}

-- Returns false, and changes nothing, if the win would take the account off the lines that its quote follows.
function tab.add(pool, id, quote, cost, reward)
  local now, shift = pool.tally.now, pool.tally.sweep.shift
  if cost > quote.tab_room or now >= quote.expires_at then
    return false
  end
  local elapsed, pulled, lowest = now - quote.priced_at, quote.pull * shift, quote.lowest
  local price = quote.price - quote.drift * elapsed + pulled
  price = (price > lowest and price or lowest) + quote.step * cost
  if price > quote.highest then
    return false
  end
  local cap_price = quote.cap_price - quote.cap_drift * elapsed
  quote.priced_at, quote.price = now, price - pulled
  quote.cap_price = (cap_price > 0 and cap_price or 0) + quote.cap_step * cost
  quote.budget_left, quote.cap_left = quote.budget_left - cost, quote.cap_left - cost
  quote.tab_room, quote.tab_cost, quote.tab_shift = quote.tab_room - cost, quote.tab_cost + cost, shift
  quote.tab_wins, quote.tab_reward = quote.tab_wins + 1, quote.tab_reward + reward
  pool.requoted[id] = quote
  return true
end

local function post_to(limit, elapsed, cost, price)
  if limit.amount < NEVER then
    plan.go_straight(limit, elapsed)
    limits.pass(limit)
    limit.price, limit.credit = price, math.max(limit.credit - limits.left(limit) * limit.gone, 0) + cost
  end
  limits.spend(limit, cost)
end

-- Brings the account to where it stood just after the last win.
function tab.post(account, quote)
  local elapsed = quote.priced_at - account.at
  post_to(account.budget, elapsed, quote.tab_cost, quote.price + quote.pull * quote.tab_shift)
  post_to(account.day, elapsed, quote.tab_cost, quote.cap_price)
  account.at, account.shift = quote.priced_at, quote.tab_shift
  account.wins, account.reward = account.wins + quote.tab_wins, account.reward + quote.tab_reward
  quote.tab_cost, quote.tab_wins, quote.tab_reward = 0, 0, 0
end

return tab
