-- The pool's policy, from its file in policies/. Costs are in millionths, and prices are per whole unit.
--   quote(campaign, reward, cost)  its price for this offer, and the policy's reason to hold it back, if any
--   charge(campaign, cost)         after a debit
--   refund(account, cost)          before a settlement returns `cost`
--   price(account)                 its own price, up to date
--   begin(), finish()              around each request
--   voids                          the best action is chosen before asking whether it can be paid for
--   agents                         quote(agent, reward, utility), credit(agent, utility), price(agent), finish()
local pool = require("pool")

return require("policies/*")[pool.rules.policy.kind]()
