-- The pool's regularizer, from its file in regularizers/. Each of these is optional:
--   floor(campaign)  its lowest price; 0 by default
--   kink(campaign)   the price below which it aims at its target, or at the pool's level, instead of its budget
--   overshoots       adaptive aims a little above a target, so as to meet it before the flight ends
--   coupling         for a domain that ties prices together, through a sum of masses that `weight` bounds
--     side                  -1 if the sum is of negative prices and bounded above; 1 if of positive ones, and below
--     mass(price, budget)   a campaign's term of the sum, or nil for none
--     shift(price, amount)  the price after its mass per unit of budget is lowered by `amount`
--   scaled_entropy   the entropy reference is of rho * price, and projects by rescaling
--   prices_agents    utilities have prices too; see agents.lua
local pool = require("pool")

return require("regularizers/*")[pool.rules.regularizer.kind]()
