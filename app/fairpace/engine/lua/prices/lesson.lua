-- Learning from one sampled offer: its campaign's supply, rewards and costs, and those of its shared budget.
local accounts = require("limits/accounts")
local offers = require("prices/offers")
local quotes = require("limits/quotes")

local function teach(pool, account, reward, cost, weight)
  if account.offers.total == 0 and pool.rules.learns then
    require("plans/learning").begin_account(pool, account)
  end
  local factor = offers.observe(pool, account, reward, cost, weight)
  pool.policy.observe(pool, account, { reward = reward, cost = cost, weight = weight, factor = factor })
  accounts.keep(pool, account)
end

-- The request, with its `count` of offers, was sampled because `draw` was below `share`. A shared budget has many
-- campaigns' offers to learn from, so it takes a smaller sample of each.
return function(pool, campaign, reward, cost, share, draw, count)
  local shared_id, is_barred = campaign.terms.shared, campaign.idleness and campaign.idleness ~= "out_of_flight"
  local shared_quote = shared_id and not is_barred and quotes.get(pool, shared_id)
  local shared_share = shared_quote and shared_quote.sampled_share
  if shared_share and draw < shared_share then
    local worth = reward - math.min(campaign.budget.price, 0) * cost / 1e6 -- its price must be able to offset a subsidy
    teach(pool, accounts.open(pool, shared_id), worth, cost, count / math.min(share, shared_share))
  end
  teach(pool, campaign, reward, cost, count / share)
end
