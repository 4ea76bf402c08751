-- What only some accounts have to keep: earlier periods, spend from elsewhere, and costs that are known only later.
-- An expected cost is `pending`. Limits count it as spent, so pacing and serving allow for it, until it lapses.
local limits = require("limits/limit")
local records = require("records")
local tuning = require("tuning")

local max, min, floor = math.max, math.min, math.floor
local MOST_EXACT = 9e15

local books = {}

function books.of(account)
  account.books = account.books or records.Books.new()
  return account.books
end

function books.pending(account)
  return account.books and account.books.pending or 0
end

-- What one of its limits has really spent in the present period.
function books.billed(account, limit)
  return limit.spent - books.pending(account)
end

-- Over all periods, without what was spent elsewhere.
function books.spent_here(account)
  local kept = account.books
  return books.billed(account, account.budget) + (kept and kept.earlier - kept.opening or 0)
end

-- It moves no price and no day. A change after the first period goes to the earlier ones.
function books.set_opening(account, opening)
  local kept, budget = books.of(account), account.budget
  local change = opening - kept.opening
  kept.opening = opening
  if kept.renewals > 0 then
    kept.earlier = kept.earlier + change
  else
    budget.spent = budget.spent + change
    budget.planned, budget.line = max(budget.planned + change, 0), max(budget.line + change, 0)
  end
end

-- What is pending carries over, since a charge belongs to the period in which it comes.
function books.renew(account, limit, ends_at)
  if limit == account.budget then
    local kept = books.of(account)
    kept.earlier, kept.renewals = kept.earlier + books.billed(account, limit), kept.renewals + 1
    for name in pairs(account.losses) do -- they are held against the period's plan
      account.losses[name] = name == "wins_before" and account.wins or 0
    end
  end
  limits.renew(limit, ends_at, books.pending(account))
  limit.price = limit == account.budget and account.next_price or account.next_day_price
end

-- A budget that no longer renews is for its whole life.
function books.merge_periods(account)
  local kept, budget = books.of(account), account.budget
  budget.spent, kept.earlier, kept.renewals = budget.spent + kept.earlier, 0, 0
end

-- What a campaign's charges have come to for each unit that its requests expected. It starts at 1.
function books.charge_ratio(account)
  local kept = account.books
  if not (kept and account.terms.event_delay) then
    return 1
  end
  local prior = kept.charges > 0 and tuning.PRIOR_CHARGES * kept.mean_charge
    or tuning.PRIOR_SHARE * account.budget.amount
  local ratio = (kept.charged + prior + 1) / (kept.expected + prior + 1)
  return min(max(ratio, 1 / tuning.MOST_MISJUDGED), tuning.MOST_MISJUDGED)
end

function books.release(account, amount)
  amount = min(floor(amount + 0.5), books.pending(account))
  if amount > 0 then
    account.books.pending = account.books.pending - amount
    account.budget.spent, account.day.spent = account.budget.spent - amount, account.day.spent - amount
  end
  return amount
end

-- All that is pending lapses together, at an even rate, by the mean of the times at which its parts would have.
function books.lapse(pool, account)
  local kept, now = account.books, pool.tally.now
  if kept.pending > 0 and now > account.at then
    local share = now < kept.pending_until and (now - account.at) / (kept.pending_until - account.at) or 1
    kept.expected = kept.expected + books.release(account, kept.pending * share) / books.charge_ratio(account)
  end
end

-- Call once its limits have been debited `amount`.
function books.hold(account, amount, lapses_at)
  local kept = books.of(account)
  if amount > 0 then
    kept.pending_until = (kept.pending * kept.pending_until + amount * lapses_at) / (kept.pending + amount)
    kept.pending = kept.pending + amount
  end
end

-- Makes room for `cost` where what is pending would take a limit past what a double holds exactly.
function books.make_room(account, cost)
  books.release(account, max(account.budget.spent, account.day.spent) - (MOST_EXACT - cost))
end

function books.count_charge(account, cost)
  local kept, faded = books.of(account), 1 - 1 / tuning.CHARGE_MEMORY
  kept.charges = kept.charges + 1
  kept.mean_charge = kept.mean_charge + (cost - kept.mean_charge) / min(kept.charges, tuning.CHARGE_MEMORY)
  kept.charged, kept.expected = kept.charged * faded + cost, kept.expected * faded
end

return books
