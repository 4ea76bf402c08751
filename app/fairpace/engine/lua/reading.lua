-- An account as the next request would find it, as a `Reading`; or false if there is none.
-- Only this call's copies change.
local accounts = require("accounts/accounts")
local agents = require("prices/agents")
local constants = require("constants")
local flights = require("pool/flights")
local limits = require("accounts/limit")
local pending = require("books/pending")
local project = require("plans/projection")
local quotes = require("accounts/quotes")
local Reading = require("messages/Reading")
local tuning = require("tuning")

local max, min = math.max, math.min

-- A limit is used up once it cannot pay for the cheapest offer that the campaign has seen. Returns the status that
-- follows, and whose limit it is; or nil. A budget counts before any cap, and the campaign's own before a shared one.
local function used_up_limit(account, shared)
  local cost, status, used_up = max(account.offers.least_cost, 1), nil, nil
  for _, paying_account in ipairs({ account, shared or nil }) do
    for _, limit in ipairs(paying_account.limits) do
      if limits.room(limit) < cost then
        local name = paying_account == account and limit.terms.name or "shared_budget"
        if limit.terms.name == "budget" then
          return "exhausted", name
        end
        status, used_up = "capped", used_up or name
      end
    end
  end
  return status, used_up
end

-- Also returns which limit is used up, if that is the reason.
local function status_of(pool, account, shared)
  local terms, now = account.terms, pool.tally.now
  if pool.rules.is_dated and now >= terms.ends_at then
    return "ended"
  elseif accounts.idleness(pool, terms, now) then
    return terms.paused_at and "paused" or "scheduled"
  end
  local status, used_up = used_up_limit(account, shared)
  return status or "active", used_up
end

local function price_of(pool, account)
  if pool.policy.prices then
    return pool.policy.prices(pool)[account.id]
  elseif pool.rules.agents == "campaigns" and account.terms.is_campaign and account.terms.deal == "standard" then
    return account.budget.price * (1 - pool.policy.agents().price(pool, agents.get(pool, account.id)))
  end
  return account.budget.price
end

-- False unless it counts toward fairness. Outside every flight, those at the nearest edge of them count.
local function budget_share_of(pool, account)
  local span, terms, budget = flights.span(pool), account.terms, account.budget
  local moment = min(max(pool.tally.now, span.first_start), span.last_end - 1e-3)
  if terms.deal ~= "standard" or budget.amount == 0 or accounts.idleness(pool, terms, moment) then
    return false
  end
  -- One that was added during its flight is not held to the part that it missed, less and less so toward its end.
  local share = budget.spent / budget.amount
  return max(min(share + (terms.missed or 0) * max(1 - budget.planned / budget.amount, 0), 1), share)
end

-- The share of its plan so far that it has spent, up to 1. A plan that has just begun is a few wins, which chance may
-- well withhold. So those are forgiven, less and less toward its end, where this is its share of its budget.
local function plan_share_of(account)
  local budget = account.budget
  local planned = min(budget.planned, budget.amount)
  if planned <= 0 then
    return 1
  end
  local slack = max(tuning.SLACK * budget.amount, tuning.SLACK_IN_WINS * account.spend_size)
  return min((limits.used(budget) + slack * (1 - planned / budget.amount)) / planned, 1)
end

local function projection_of(pool, account, shared, status, used_up)
  local budget = account.budget
  local has_plan = budget.amount < constants.NEVER and min(budget.ends_at, account.terms.ends_at) < constants.NEVER
  if used_up == "budget" then
    return max(min(budget.spent + budget.pending_for_room, budget.amount), budget.spent), "budget"
  elseif has_plan and status ~= "ended" and status ~= "paused" then
    return project(pool, account, shared)
  end
  return budget.spent + budget.pending_for_room
end

local function share_won_by(pool, account)
  local quote = account.terms.deal == "sponsorship" and quotes.get(pool, account.id)
  local is_counting = quote and quote.deal == "sponsorship" and quote.claim == account.terms.claim
  return is_counting and quote.turns_named > 0 and quote.turns_won / quote.turns_named
end

local function bid_share_of(account, shared)
  local share = 1
  for _, paying_account in ipairs({ account, shared or nil }) do
    for _, limit in ipairs(paying_account.limits) do
      share = share - limit.price
    end
  end
  return account.offers.is_bidding == 1 and max(share, 0)
end

local function cost_per_event_of(pool, account)
  local quote = quotes.get(pool, account.id)
  return quote and quote.events > 0 and quote.events_cost / quote.events
end

return function(pool, id)
  local account = accounts.open(pool, id)
  if not account then
    return false
  end
  local shared = account.terms.shared and accounts.open(pool, account.terms.shared)
  local budget, ledger = account.budget, account.ledger
  local status, used_up = status_of(pool, account, shared)
  local projected, limited_by = projection_of(pool, account, shared, status, used_up)
  local losses = {}
  for i, cause in ipairs(constants.LOSSES) do
    losses[i] = account.losses[cause]
  end
  return Reading.write({
    bid_share = bid_share_of(account, shared), cost_per_event = cost_per_event_of(pool, account),
    budget = budget.amount, deal = account.terms.deal, share_won = share_won_by(pool, account),
    spent = budget.spent, spent_today = ledger.today.spent, lifetime_spent = ledger.spent + budget.terms.opening_spend,
    opening_spend = budget.opening_spend, unbilled = ledger.unbilled, charges = ledger.charges,
    pending = pending.between(account, pool.tally.now, constants.NEVER),
    overdue = account.events and math.floor(account.events.overdue) or 0,
    reward = ledger.reward, price = price_of(pool, account),
    planned = min(budget.planned, budget.amount), status = status, budget_share = budget_share_of(pool, account),
    projected = projected, limited_by = limited_by, wins = budget.wins, losses = losses,
    win_cost = account.win_cost, knows_win_cost = account.offers.samples > 0, plan_share = plan_share_of(account),
    recent_outcomes = account.recent.outcomes, outbidder = account.recent.outbidder,
    outbidder_lead = account.recent.outbidder_lead, used_up = used_up,
  })
end
