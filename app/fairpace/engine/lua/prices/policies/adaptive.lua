-- The default policy. Each limit has a price of its own. A policy has:
--   drift(pool, account)                moves an account's prices up to now
--   observe(pool, account, sample)      after one of its offers was sampled
--   quote(pool, account, quote)         fills in how they will go on, and returns for how long and how much spend
--   charge(pool, account, limit, cost)  before a decision's debit
--   adjust(pool, account, limit, cost)  before a later charge, or a refund
--   begin(pool)                         before a request; false if another call is needed, else what `finish` gets
--   finish(pool, begun)                 after it
--   prices(pool)                        optional: a price by campaign, which stands in for those in quotes
--   voids                               the best action is chosen before asking whether it can be paid for
--   scales_prices                       where utility is reward, a campaign's price is multiplied as its rewards are
--   agents()                            the module that prices agents
local coupling = require("prices/coupling")
local descent = require("prices/descent")

local adaptive = {
  drift = descent.drift, observe = descent.observe, quote = descent.quote, charge = descent.charge,
  adjust = descent.charge, scales_prices = true,
}

function adaptive.agents()
  return require("prices/agent_prices")
end

function adaptive.begin(pool)
  return pool.regularizer.side and coupling.prepare(pool)
end

function adaptive.finish(pool, slice)
  if pool.regularizer.side then
    coupling.finish(pool, slice)
  elseif pool.rules.agents then
    adaptive.agents().finish(pool)
  end
end

return adaptive
