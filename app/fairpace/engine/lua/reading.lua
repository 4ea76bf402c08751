-- An account as the next request would find it, as a `Reading`. Only this call's copies change.
local accounts = require("limits/accounts")
local agents = require("prices/agents")
local books = require("limits/books")
local constants = require("constants")
local limits = require("limits/limit")
local project = require("plans/projection")
local Reading = require("messages/Reading")

local max, min = math.max, math.min

-- A limit is used up once it cannot pay for the cheapest offer that the campaign has seen.
local function status_of(pool, account, shared)
  local terms, now, cost = account.terms, pool.tally.now, max(account.offers.least_cost, 1)
  if pool.rules.is_dated and now >= terms.ends_at then
    return "ended"
  elseif accounts.idleness(pool, terms, now) then
    return terms.paused_at and "paused" or "scheduled"
  elseif limits.left(account.budget) < cost or shared and limits.left(shared.budget) < cost then
    return "exhausted"
  end
  return (limits.left(account.day) < cost or shared and limits.left(shared.day) < cost) and "capped" or "active"
end

local function price_of(pool, account)
  if pool.policy.prices then
    return pool.policy.prices(pool)[account.id]
  elseif pool.rules.agents == "campaigns" and account.terms.position > 0 then
    return account.budget.price * (1 - pool.policy.agents().price(pool, agents.get(pool, account.id)))
  end
  return account.budget.price
end

-- False unless it counts toward fairness. Outside every flight, those at the nearest edge of them count.
local function share_of(pool, account)
  local rules, terms, budget = pool.rules, account.terms, account.budget
  local moment = min(max(pool.tally.now, rules.first_start), rules.last_end - 1e-3)
  if budget.amount == 0 or accounts.idleness(pool, terms, moment) then
    return false
  end
  -- One that was added during its flight is credited with the part that it missed, less and less toward its end.
  local share = books.billed(account, budget) / budget.amount
  return max(min(share + (terms.missed or 0) * max(1 - budget.planned / budget.amount, 0), 1), share)
end

return function(pool, id)
  local account = accounts.open(pool, id)
  local shared = account.terms.shared and accounts.open(pool, account.terms.shared)
  local budget, kept, status = account.budget, books.of(account), status_of(pool, account, shared)
  local projected, limited_by, losses = budget.spent, false, {}
  if status == "exhausted" then
    limited_by = shared and limits.left(shared.budget) < limits.left(budget) and "shared_budget" or "budget"
  elseif status ~= "paused" and status ~= "ended" then
    projected, limited_by = project(pool, account, shared)
  end
  for i, name in ipairs(constants.LOSSES) do
    losses[i] = account.losses[name]
  end
  return Reading.write({
    spent = books.billed(account, budget), spent_today = books.billed(account, account.day),
    earlier = kept.earlier, pending = kept.pending, unbilled = kept.unbilled,
    reward = account.reward, price = price_of(pool, account),
    planned = min(budget.planned, budget.amount), status = status, share = share_of(pool, account),
    projected = projected, limited_by = limited_by, wins = account.wins - account.losses.wins_before,
    win_cost = account.win_cost, losses = losses,
  })
end
