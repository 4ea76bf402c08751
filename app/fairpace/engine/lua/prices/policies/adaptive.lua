-- The default policy. Each limit has a price of its own.
local coupling = require("prices/coupling")
local descent = require("prices/descent")
local fill_line = require("prices/drawing")
local starting = require("prices/starting")

---@class Policy
---@field drift fun(pool, account) moves an account's prices up to now
---@field on_offers fun(account, count, last_count, elapsed) after some of its offers were counted
---@field observe fun(pool, account, reward, cost, count, rescale) after one of its offers was sampled
---@field before_quote fun(pool, account) may still change its prices
---@field fill_line fun(pool, account, limit, line, quote) says how a price will go on, for how long and how much spend
---@field on_win fun(pool, account, limit, cost) before a win is booked
---@field on_correction fun(pool, account, limit, cost) before a charge or a refund is booked
---@field before_request fun(pool) false if another call is needed; else true, and the sweep's slice if it is due
---@field after_request fun(pool, slice)
---@field agents fun(): AgentPrices
---@field prices fun(pool) optional: a price by campaign, which stands in for those in quotes
---@field chooses_before_limits boolean the best action is chosen before asking whether it can be paid for
---@field scales_prices boolean where utility is reward, a campaign's price is multiplied as its rewards are

---@class AgentPrices
---@field price fun(pool, agent)
---@field observe fun(pool, id, reward, utility) after an offer to it
---@field on_utility fun(pool, agent, utility) after it has gained some, or lost it in a refund
---@field finish fun(pool) after a request

local adaptive = {
  drift = descent.drift, observe = descent.observe,
  before_quote = starting.set_price, fill_line = fill_line,
  on_win = descent.on_cost, on_correction = descent.on_cost, scales_prices = true,
}

function adaptive.on_offers(account, count, last_count, elapsed)
  descent.on_offers(account, count, last_count, elapsed)
  starting.on_offers(account, count)
end

---@return AgentPrices
function adaptive.agents()
  return require("prices/agent_prices")
end

function adaptive.before_request(pool)
  if pool.regularizer.side then
    return coupling.prepare(pool)
  end
  return true
end

function adaptive.after_request(pool, slice)
  if pool.regularizer.side then
    coupling.finish(pool, slice)
  elseif pool.rules.agents then
    adaptive.agents().finish(pool)
  end
end

return adaptive
