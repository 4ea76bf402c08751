-- Learning from the reward and cost of one sampled offer, for its campaign and for that campaign's shared budget.
local accounts = require("accounts/accounts")
local rewards = require("prices/rewards")

---@class Sample
---@field reward number a bid has none, since its price is a share of it
---@field cost number
---@field losing_price number for a bid that a limit may have held back: the price from which on it would not win

-- The sample stands for `count` offers. `subsidy` is added to its reward.
local function teach(pool, account, sample, count, subsidy)
  local cost = sample.cost
  local reward, rescale
  if sample.reward then
    reward = sample.reward + subsidy * cost / 1e6
    rescale = rewards.observe(pool, account, reward, cost)
  else
    reward = (sample.losing_price or 0) * cost / 1e6
    rescale = rewards.observe(pool, account, cost / 1e6, cost) -- a price of 1 takes all of a bid
  end
  account.offers.is_bidding = sample.reward and 0 or 1
  pool.policy.observe(pool, account, reward, cost, count, rescale)
  accounts.keep(pool, account)
end

-- The offer stands for `count` of the open campaign's, and for `shared_count` of its shared budget's, if that is given.
return function(pool, campaign, sample, count, shared_count)
  if shared_count then -- its price must be able to offset the campaign's subsidy
    local subsidy = math.max(-campaign.budget.price, 0)
    teach(pool, accounts.open(pool, campaign.terms.shared), sample, shared_count, subsidy)
  end
  teach(pool, campaign, sample, count, 0)
end
