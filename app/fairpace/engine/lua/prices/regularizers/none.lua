-- Prices are at least 0, and every campaign aims at its budget. Other regularizers have some of:
--   shape(pool, account)                for `adaptive`: the kink, the lowest price and the aim; see descent.lua
--   side                                for a domain that ties prices together through a sum of rho * price:
--                                       -1 if of negative prices and at most the weight, 1 if of all and at least it
--   paper_lowest(terms, weight)         for `fixed_step`: the lowest price
--   paper_aim(terms, price, weight)     and the spend to aim at, if that is not the budget
return {}
