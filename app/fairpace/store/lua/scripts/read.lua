#!lua flags=no-writes
-- Reads accounts and agents as the next request would find them.
-- ARGV[1]  the etag of the settings that the ids came from
-- ARGV[2]  msgpack: account ids, then agent ids
-- Returns  msgpack: the totals, the accounts and the agents; nil if the settings have changed
local accounts = require("accounts")
local agents = require("agents")
local budgets = require("budgets")
local plan = require("plan")
local policy = require("policy")
local pool = require("pool")
local totals = require("totals")

if totals.etag ~= ARGV[1] then
  return nil
end

local rules, now = pool.rules, pool.tally.now

local function status_of(account)
  local terms = account.terms
  if rules.dated and now >= (terms.ends_at or rules.ends_at) then
    return "ended"
  elseif terms.paused then
    return "paused"
  elseif rules.dated and now < (terms.starts_at or rules.starts_at) then
    return "scheduled"
  end
  local shortfall = budgets.shortfall(account, 1, 1)
  return shortfall == "daily_cap_reached" and "capped" or shortfall and "exhausted" or "active"
end

local function read_account(account)
  local terms, status = account.terms, status_of(account)
  local price = budgets.idleness(account, now) and account.price or policy.price(account)
  plan.advance(account)
  budgets.roll_day(account)
  local projected = (terms.paused or status == "exhausted") and account.spent or plan.projection(account)
  -- Outside every flight, fairness is that of the campaigns at the nearest moment of the pool's.
  local moment = math.min(math.max(now, rules.first_start), rules.last_end - 1e-3)
  local counts = account.budget > 0 and not budgets.idleness(account, moment)
  -- One that joined a running pool is credited with the part that it missed, less and less toward its end.
  local share = counts and account.spent / account.budget
  if share and terms.missed then
    share = math.max(math.min(share + terms.missed * math.max(1 - account.planned / account.budget, 0), 1), share)
  end
  return { account.spent, account.reward, price, account.planned, projected, account.spent_today, status, share }
end

local account_ids, agent_ids = cmsgpack.unpack(ARGV[2])
local account_rows, agent_rows = {}, {}
accounts.load(account_ids)
for i, id in ipairs(account_ids) do
  account_rows[i] = read_account(accounts.get(id))
end
for i, id in ipairs(agent_ids) do
  agent_rows[i] = { agents.get(id).utility, policy.agents.price(agents.get(id)) }
end
return cmsgpack.pack({ totals, account_rows, agent_rows })
