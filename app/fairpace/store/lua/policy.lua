-- The pool's policy, from its file in policies/. Costs are in millionths, and prices are per whole unit.
--   quote(campaign, reward, cost)  its price for this offer, and the policy's reason to hold it back, if any
--   glance(campaign)               optional: the same price, if quoting it would change nothing; else nil
--   charge(campaign, cost)         before a debit
--   refund(account, cost)          before a settlement returns `cost`
--   refund_day(campaign, cost)     likewise, if it returns to today's cap
--   price(account)                 its own price, up to date
--   begin(), finish()              around each request
--   voids                          the best action is chosen before asking whether it can be paid for
--   agents                         quote(agent, reward, utility), credit(agent, utility), price(agent), finish()
local pool = require("pool")

return require("policies/*")[pool.rules.policy.kind]()
