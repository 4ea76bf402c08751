-- The pool's totals and clock, with the versions of its settings and roster. store/pools.py reads them as `Totals`.
local header = require("header")
local plan = require("plan")
local pool = require("pool")

local tally = pool.tally

return {
  etag = header.etag, roster = header.roster,
  requests = tally.requests, served = tally.served, reward = tally.reward, spent = tally.spent,
  unserved = tally.unserved, ignored = tally.ignored,
  now = tally.now, progress = plan.pool_progress(), expected_requests = plan.expected_requests(),
}
