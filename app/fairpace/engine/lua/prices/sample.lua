-- Learning from the reward and cost of one sampled offer, for its campaign and for that campaign's shared budget.
local accounts = require("accounts/accounts")
local rewards = require("prices/rewards")

-- The sample stands for `count` offers.
local function teach(pool, account, reward, cost, count)
  account.offers.is_bidding = reward and 0 or 1
  reward = reward or cost / 1e6 -- a price of 1 takes all of a bid
  local rescale = rewards.observe(pool, account, reward, cost)
  pool.policy.observe(pool, account, reward, cost, count, rescale)
  accounts.keep(pool, account)
end

-- The offer stands for `count` of the open campaign's, and for `shared_count` of its shared budget's, if that is given.
return function(pool, campaign, reward, cost, count, shared_count)
  if shared_count then
    -- Its price must be able to offset a subsidy.
    local worth = reward and reward - math.min(campaign.budget.price, 0) * cost / 1e6
    teach(pool, accounts.open(pool, campaign.terms.shared), worth, cost, shared_count)
  end
  teach(pool, campaign, reward, cost, count)
end
