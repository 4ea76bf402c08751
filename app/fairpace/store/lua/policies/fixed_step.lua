-- Algorithm 1 of the paper. Every price moves on every request, so a decision costs O(campaigns).
local accounts = require("accounts")
local keys = require("keys")
local pool = require("pool")
local reference = require("fixed_step/references")
local regularizer = require("regularizer")

local rules, tally = pool.rules, pool.tally

local fixed_step = { voids = true }
local charged = {}

local running
local function running_campaigns()
  if not running then
    local ids, in_order = redis.call("HKEYS", keys.terms), {}
    for i = #ids, 1, -1 do
      if string.find(ids[i], "\t", 1, true) then -- not a campaign
        table.remove(ids, i)
      end
    end
    accounts.load(ids)
    for _, id in ipairs(ids) do
      in_order[accounts.get(id).position] = accounts.get(id)
    end
    running = {}
    for _, campaign in ipairs(in_order) do
      if campaign.budget > 0 and not campaign.terms.paused then
        running[#running + 1], campaign.changed = campaign, true
      end
    end
  end
  return running
end

function fixed_step.price(campaign)
  return campaign.price
end

fixed_step.quote = fixed_step.price

function fixed_step.charge(campaign, cost)
  charged[campaign] = cost
end

function fixed_step.refund(campaign, cost)
  if campaign.budget > 0 then
    reference.descend(campaign, cost / 1e6)
    reference.project(running_campaigns())
  end
end

function fixed_step.refund_day() end

-- Initial prices, and prices learned before an edit, may lie outside the domain.
function fixed_step.begin()
  if tally.projected ~= rules.revision then
    tally.projected = rules.revision
    reference.project(running_campaigns())
    if fixed_step.agents then
      fixed_step.agents.finish()
    end
  end
end

function fixed_step.finish()
  local campaigns = running_campaigns()
  for _, campaign in ipairs(campaigns) do
    local kink = campaign.terms.target and regularizer.kink(campaign)
    local aim = kink and campaign.price < kink and campaign.terms.target or campaign.budget
    reference.descend(campaign, aim / 1e6 / rules.ends_at - (charged[campaign] or 0) / 1e6)
  end
  reference.project(campaigns)
  charged = {}
  pool.work = pool.work + #campaigns
end

if regularizer.prices_agents then
  fixed_step.agents = require("fixed_step/agent_prices")
end

return fixed_step
