#!lua
-- Writes nothing, but does not say so above: Redis refuses it whenever it would refuse a decision.
return 1
