-- Learning from one sampled offer: its campaign's supply, rewards and costs, and those of its shared budget.
local accounts = require("accounts/accounts")
local offers = require("prices/offers")
local quotes = require("accounts/quotes")

-- The sample stands for `count` offers.
local function teach(pool, account, reward, cost, count)
  if account.offers.total == 0 and pool.rules.learns then
    require("plans/learning").begin_account(pool, account)
  end
  local rescale = offers.observe(pool, account, reward, cost, count)
  pool.policy.observe(pool, account, reward, cost, count, rescale)
  accounts.keep(pool, account)
end

-- The request had `count` offers for the open campaign: one, or on a page as many as slots that it could fill.
-- A shared budget has many campaigns' offers to learn from, so it takes a smaller sample of each.
return function(pool, campaign, reward, cost, count, sample)
  local shared_id, is_barred = campaign.terms.shared, campaign.idleness and campaign.idleness ~= "out_of_flight"
  local shared_quote = shared_id and not is_barred and quotes.get(pool, shared_id)
  if shared_quote and sample.draw < shared_quote.sampled_share then
    local worth = reward - math.min(campaign.budget.price, 0) * cost / 1e6 -- its price must be able to offset a subsidy
    local share = math.min(sample.share, shared_quote.sampled_share)
    teach(pool, accounts.open(pool, shared_id), worth, cost, count / share)
  end
  teach(pool, campaign, reward, cost, count / sample.share)
end
