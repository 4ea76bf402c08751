-- The default policy, put together from the parts in adaptive/ that this pool needs.
local budgets = require("budgets")
local pool = require("pool")
local prices = require("adaptive/prices")
local regularizer = require("regularizer")

local offers = pool.rules.has_limits and require("adaptive/limits") or prices

local function nothing() end

return {
  begin = prices.begin,
  price = prices.refresh,
  quote = offers.quote,
  glance = offers.glance,
  charge = offers.charge,
  refund = function(account, cost)
    if cost > 0 and not budgets.idleness(account, pool.tally.now) then -- an idle account's price is frozen
      prices.charge(account, -cost)
    end
  end,
  refund_day = offers.refund_day or nothing,
  finish = regularizer.coupling and require("adaptive/coupling") or nothing,
  agents = regularizer.prices_agents and require("adaptive/agent_prices"),
}
