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
    local first_time = math.max(terms.starts_at, account.at < 0 and since or time)
    budget.period = kind and select(2, calendar.period(zone, kind, first_time)) or constants.NEVER
    budget.renews_at, books.of(account).period_days = budget.period, days
    budget.planned, budget.line = budget.spent, budget.spent
  end
  return kind and periods.roll(account, budget, zone, kind, time) or -constants.NEVER
end

return periods
