-- Learning from the reward and cost of one sampled offer, for its campaign and for that campaign's shared budget.
local accounts = require("accounts/accounts")
local rewards = require("prices/rewards")

-- The sample stands for `count` offers.
local function teach(pool, account, reward, cost, count, losing_price)
  account.offers.is_bidding = reward and 0 or 1
  local rescale = rewards.observe(pool, account, reward or cost / 1e6, cost) -- a price of 1 takes all of a bid
  pool.policy.observe(pool, account, reward or (losing_price or 0) * cost / 1e6, cost, count, rescale)
  accounts.keep(pool, account)
end

-- The offer stands for `count` of the open campaign's, and for `shared_count` of its shared budget's, if that is given.
-- A bid has no reward. If a limit may have held it back, it has a `losing_price`, from which on it would not win.
return function(pool, campaign, reward, cost, count, shared_count, losing_price)
  if shared_count then
    -- Its price must be able to offset a subsidy.
    local worth = reward and reward - math.min(campaign.budget.price, 0) * cost / 1e6
    teach(pool, accounts.open(pool, campaign.terms.shared), worth, cost, shared_count, losing_price)
  end
  teach(pool, campaign, reward, cost, count, losing_price)
end
