-- Moves a limit that renews into its next day, week or month.
local books = require("limits/books")
local calendar = require("plans/calendar")
local constants = require("constants")

local periods = {}

-- Renews the limit if its period is over at `time`. Returns when the present period began.
function periods.roll(account, limit, zone, kind, time)
  -- After a change of zone a period runs on to a midnight there, so that nothing extra is granted.
  local midnight, next_midnight = calendar.period(zone, "day", limit.period)
  limit.renews_at = midnight == limit.period and midnight or next_midnight
  if time < limit.renews_at then
    return (calendar.period(zone, kind, math.min(time, limit.period - 1)))
  end
  local starts_at, ends_at = calendar.period(zone, kind, time)
  books.renew(account, limit, ends_at)
  return starts_at
end

local function restart(budget, zone, kind, time)
  budget.period = kind and select(2, calendar.period(zone, kind, time)) or constants.NEVER
  budget.renews_at, budget.planned, budget.line = budget.period, budget.spent, budget.spent
end

-- A budget's first period is the one in which its flight begins, and its last the one in which that ends. If the kind
-- of period is edited, what the present one has spent counts in the first of the new kind.
function periods.roll_budget(account, zone, since, now)
  local terms, budget, kind = account.terms, account.budget, account.terms.period
  local time, days = math.min(now, terms.ends_at - 1e-3), kind and calendar.DAYS_IN[kind] or 0
  if days ~= (account.books and account.books.period_days or 0) then
    if budget.period <= time then
      books.renew(account, budget, constants.NEVER)
    end
    if not kind then
      books.merge_periods(account)
    end
    books.of(account).period_days = days
    restart(budget, zone, kind, account.at < 0 and math.min(since, time) or time)
  end
  if kind and budget.period <= math.min(time, terms.starts_at) and books.spent_here(account) == 0 then
    restart(budget, zone, kind, math.min(time, terms.starts_at)) -- its opening spend waits for the flight
  end
  return kind and periods.roll(account, budget, zone, kind, time) or -constants.NEVER
end

return periods
