-- Moves an account's limits along its curve. Only the share of what was left of a period matters, so a plan carries on
-- through an edit: nothing is forgiven, and nothing is granted twice.
-- A plan is worked out about once an hour, and is taken to go straight on in between.
local calendar = require("plans/calendar")
local constants = require("constants")
local curves = require("plans/curve")
local dates = require("books/dates")
local schedule = require("plans/schedule")
local supply = require("plans/supply")
local tuning = require("tuning")

local max, min = math.max, math.min
local DAY, NEVER = 86400, constants.NEVER

local plan = {}

-- The days with open hours that its budget has after today, or in all if its flight has yet to start.
local function days_to_come(pool, account, zone, ends_at)
  local terms, from = account.terms, account.cap.ends_at
  if pool.tally.now < terms.starts_at then
    from = calendar.midnight(zone, calendar.date(zone, terms.starts_at))
  end
  local by_wall_clock = ends_at + calendar.offset(zone, ends_at) - from - calendar.offset(zone, from)
  local count = max(math.ceil(by_wall_clock / DAY), 0)
  return terms.schedule and schedule.open_days(terms.schedule, calendar.date(zone, from), count) or count
end

-- Old offers say less about how many come now.
local function fade_recent_offers(pool, account, curve)
  local seen, traffic = account.offers, supply.between(pool, curve.supply, account.planned_at, pool.tally.now)
  local kept = math.exp(-traffic / tuning.SUPPLY_MEMORY)
  local kept_within = traffic > 0 and (1 - kept) * tuning.SUPPLY_MEMORY / traffic or 1
  seen.recent = seen.recent * kept
  seen.recent_traffic = seen.recent_traffic * kept + traffic * kept_within
end

-- What only a horizon of times has. Returns when the clock next changes something: a midnight, or an hour's end.
local function follow_clock(pool, account, curve, since)
  local terms, now, budget = account.terms, pool.tally.now, account.budget
  local zone = calendar.zone(pool, terms.zone)
  local changes_at = dates.start_of(pool, terms, account.ledger.today.date + 1)
  account.is_closed = 0
  if terms.schedule then
    local is_open, schedule_changes_at = schedule.state(terms.schedule, zone, now)
    account.is_closed = is_open and 0 or 1
    changes_at = min(changes_at, schedule_changes_at)
  end
  if terms.zone ~= pool.rules.zone then -- offers are counted by the pool's hours
    changes_at = min(changes_at, calendar.hour_end(calendar.zone(pool, pool.rules.zone), now))
  end
  local ends_at = min(terms.ends_at, budget.ends_at)
  account.days_to_come = account.cap and days_to_come(pool, account, zone, ends_at) or 0
  if terms.is_campaign and terms.deal == "standard" then -- for the regularizer, each period is a flight
    local starts_at = max(terms.starts_at, since, budget.starts_at)
    account.flight_traffic = supply.between(pool, supply.of_pool(pool), starts_at, ends_at)
  end
  if account.offers.total > 0 then
    fade_recent_offers(pool, account, curve)
  end
  account.planned_at = now
  return changes_at
end

-- The share of a period that is due, from what the curve has due then and at the period's two ends.
local function share_of(due, first, last, tilt)
  local share = min(max((due - first) / (last - first), 0), 1)
  return share + tilt * share * (1 - share)
end

-- A dry run cannot be spread over calls, so a large one goes on with what has been learned so far.
local function has_time_to_learn(pool)
  return pool.most_work < math.huge or pool.work < tuning.MOST_WORK
end

-- Sets each limit's `newly_due`, `share_left` and `due_rate` from the curve, and the account's `straight_until`.
function plan.work_out(pool, account)
  if pool.is_learning and account.offers.total > 0 and has_time_to_learn(pool) then
    require("plans/learning").advance_account(pool, account)
  end
  local terms, now, curve = account.terms, pool.tally.now, curves.of(pool, account)
  local since, straight_until = max(terms.since, pool.tally.first_time), curves.straight_until(pool, curve, now)
  if pool.rules.is_dated then
    straight_until = min(straight_until, follow_clock(pool, account, curve, since))
  end
  local moment = min(now, terms.paused_at or now) -- a plan stands still during a pause
  local due_before = curves.due(pool, curve, min(max(account.at, since), moment))
  local due_now = curves.due(pool, curve, moment)
  local due_next = terms.paused_at and due_now or curves.due(pool, curve, straight_until)
  for _, limit in ipairs(account.limits) do
    local first, last = curves.due(pool, curve, limit.starts_at), curves.due(pool, curve, limit.ends_at)
    limit.newly_due, limit.share_left, limit.due_rate = 0, 0, 0
    if last and last > first and limit.amount < NEVER then
      local tilt = limit.terms.tilt
      local share_before, share = share_of(due_before, first, last, tilt), share_of(due_now, first, last, tilt)
      local slope = max(share_of(due_next, first, last, tilt) - share, 0) / (straight_until - now)
      limit.newly_due = share_before < 1 and max(share - share_before, 0) / (1 - share_before) or 0
      limit.share_left = 1 - share
      limit.due_rate = share < 1 and slope / (1 - share) or 0
    end
  end
  account.straight_until = straight_until
  pool.work = pool.work + tuning.REPLAN_WORK
end

-- The same three fields, after `elapsed` on a straight line.
function plan.go_straight(limit, elapsed)
  local due = elapsed * limit.due_rate
  if due < 1 then
    limit.newly_due = due
    limit.share_left = limit.share_left * (1 - due)
    limit.due_rate = limit.due_rate / (1 - due)
  else
    limit.newly_due, limit.share_left, limit.due_rate = 1, 0, 0
  end
end

return plan
