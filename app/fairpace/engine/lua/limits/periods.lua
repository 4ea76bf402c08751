-- Keeps an account on the right date, and each of its limits on the right run of days. A midnight and an edit of
-- `period` are one case: when a limit's days change, its spend is read from the ledger again.
local calendar = require("pool/calendar")
local clock = require("pool/clock")
local constants = require("constants")
local dates = require("books/dates")
local ledgers = require("books/ledger")
local pending = require("books/pending")

local max = math.max
local NEVER = constants.NEVER

local periods = {}

-- The first and last date of the period around `date`. A campaign's last period never ends, so that it takes the
-- charges that come after the flight.
function periods.dates_around(pool, account, limit_terms, date)
  local terms = account.terms
  if limit_terms.period == "" then
    return -NEVER, NEVER
  elseif not limit_terms.is_own_budget or terms.ends_at == NEVER then
    return calendar.period(limit_terms.period, date)
  end
  local flight_ends_on = dates.at(pool, terms, terms.ends_at - 1e-3)
  local first_date, last_date = calendar.period(limit_terms.period, math.min(date, flight_ends_on))
  return first_date, last_date < flight_ends_on and last_date or NEVER
end

-- What was spent elsewhere counts toward the period in which the campaign began here.
function periods.opening_spend_in(account, limit_terms, first_date, last_date)
  local date = account.ledger.opening_date
  return date >= first_date and date <= last_date and limit_terms.opening_spend or 0
end

local function date_opening_spend(pool, account)
  local terms, ledger = account.terms, account.ledger
  if terms.is_campaign and ledger.is_opening_fixed == 0 then
    local begins_at = max(terms.starts_at, terms.since, pool.tally.first_time)
    ledger.opening_date = dates.at(pool, terms, begins_at)
    ledger.is_opening_fixed = pool.tally.now >= begins_at and 1 or 0
  end
end

-- Before its flight, a campaign's budget is that of its first period.
local function move(pool, account, limit)
  local terms, limit_terms, date = account.terms, limit.terms, account.ledger.today.date
  if limit_terms.is_own_budget and limit_terms.period ~= "" and pool.tally.now < terms.starts_at then
    date = max(date, dates.at(pool, terms, terms.starts_at))
  end
  local first_date, last_date = periods.dates_around(pool, account, limit_terms, date)
  local opening_spend = periods.opening_spend_in(account, limit_terms, first_date, last_date)
  limit.starts_at = first_date > -NEVER and dates.start_of(pool, terms, first_date) or -NEVER
  limit.ends_at = last_date < NEVER and dates.start_of(pool, terms, last_date + 1) or NEVER

  local is_same_kind = limit.period == limit_terms.period
  local is_same_period = is_same_kind and first_date == limit.first_date
  if is_same_period and last_date == limit.last_date and opening_spend == limit.opening_spend then
    return
  end
  local line, spent, wins = limit.line, ledgers.sum(pool, account, first_date, last_date)
  limit.period, limit.first_date, limit.last_date = limit_terms.period, first_date, last_date
  limit.spent, limit.wins, limit.opening_spend = spent + opening_spend, wins, opening_spend
  if is_same_period then -- the difference was not spent by this plan, so it is neither a lead nor a backlog
    local difference = limit.spent + limit.pending_for_pacing - line.used
    line.planned, line.brake_plan = max(line.planned + difference, 0), max(line.brake_plan + difference, 0)
    return
  elseif not is_same_kind then -- its plan begins anew
    line.ends_at = math.min(pool.tally.now, line.ends_at)
  end
  if account.events then
    pending.begin_period(pool, account, limit)
  end
end

-- An account's date never goes back, not even if the rules of its zone change. Without a `date`, it goes to now.
function periods.advance(pool, account, date)
  if pool.rules.is_dated then
    date = date or dates.at(pool, account.terms, clock.booking_time(pool))
    if date > account.ledger.today.date then
      ledgers.begin_day(pool, account, date)
    end
    date_opening_spend(pool, account)
  end
  for _, limit in ipairs(account.limits) do
    move(pool, account, limit)
  end
end

return periods
