-- Under event billing a win spends nothing. Its expected cost is pending instead, and lapses evenly over the campaign's
-- `event_delay`, which is when its charge should come. Wins that end at about the same time form one `Lapsing` group.
local calibration = require("books/calibration")
local constants = require("constants")
local Events = require("records/Events")
local Lapsing = require("records/Lapsing")

local max, min = math.max, math.min
local NEVER = constants.NEVER

local pending = {}

-- Gives an open account the record that event billing needs, if it has none.
function pending.begin(account, time)
  if not account.events then
    account.events = Events.new()
    account.events.lapsed_until = time
  end
end

local function seconds_lapsing(group, from, to)
  return max(min(group.ends_at, to) - from, 0)
end

-- The pending cost that is expected to be charged between two times, in whole millionths.
function pending.between(account, from, to)
  local sum = 0
  for _, group in ipairs(account.events and account.events.pending or {}) do
    sum = sum + group.rate * seconds_lapsing(group, from, to)
  end
  return math.floor(sum + 0.5)
end

-- How long it would take all that is pending to lapse, at the present rate.
function pending.seconds_left(pool, account)
  local rate = 0
  for _, group in ipairs(account.events.pending) do
    rate = rate + group.rate
  end
  return rate > 0 and pending.between(account, pool.tally.now, NEVER) / rate or NEVER
end

function pending.lapse_until(account, time)
  local events = account.events
  if time <= events.lapsed_until then
    return
  end
  local predicted, still_lapsing = 0, {}
  for _, group in ipairs(events.pending) do
    predicted = predicted + group.predicted_rate * seconds_lapsing(group, events.lapsed_until, time)
    if group.ends_at > time then
      table.insert(still_lapsing, group)
    end
  end
  calibration.on_lapse(account, predicted, time - events.lapsed_until)
  events.pending, events.lapsed_until = still_lapsing, time
end

-- The earliest group that a win which lapses then could belong to, and its place in the list.
local function group_for(events, lapses_at)
  for place, group in ipairs(events.pending) do
    if group.ends_by >= lapses_at then
      return group, place
    end
  end
  return nil, #events.pending + 1
end

-- Adds a `share` of a debit to a group. A negative share takes it out.
local function add(group, debit, share)
  local rate = share * debit.pending / debit.event_delay
  group.rate = group.rate + rate
  group.ends_at = min(group.ends_at + (debit.lapses_at - group.ends_at) * rate / group.rate, group.ends_by)
  group.predicted_rate = max(group.predicted_rate + share * debit.predicted / debit.event_delay, 0)
end

-- Of the group that a win which lapses then would join, or 0.
function pending.group_ends_by(account, lapses_at)
  local group = group_for(account.events, lapses_at)
  return group and group.ends_by or 0
end

-- As of the time of the wins on a `Slip`.
function pending.hold(account, slip)
  pending.begin(account, slip.lapses_at - slip.event_delay)
  pending.lapse_until(account, slip.lapses_at - slip.event_delay)
  local group, place = group_for(account.events, slip.lapses_at)
  if not group or group.ends_by > slip.ends_by then
    group = Lapsing.new()
    group.ends_by, group.ends_at = slip.ends_by, slip.lapses_at
    table.insert(account.events.pending, place, group)
  end
  add(group, slip, 1)
  calibration.on_win(account, slip.pending)
end

-- Frees a `share` of what a debit still holds, and nothing that other wins hold.
function pending.release(pool, account, debit, share)
  if not account.events or pool.tally.now >= debit.lapses_at then
    return
  end
  local group, place = group_for(account.events, debit.lapses_at)
  if group and group.rate * (1 - 1e-9) > share * debit.pending / debit.event_delay then
    add(group, debit, -share)
  elseif group then
    table.remove(account.events.pending, place)
  end
end

-- Call when a limit begins a new period.
function pending.begin_period(pool, account, limit)
  pending.lapse_until(account, min(limit.starts_at, pool.tally.now)) -- a first period may lie ahead
  limit.pending_at_start = pending.between(account, account.events.lapsed_until, NEVER)
  limit.overdue = 0
end

-- Tells each limit what to allow for, beside its spend.
-- Its room is less by what will be charged within its period; or in the next, if that one would fill up first.
-- Its pacing goes by how much more is pending than when the period began. Each period then buys its own amount, even if
-- much of that is charged in the next.
function pending.apply(pool, account)
  local now = pool.tally.now
  local all = pending.between(account, now, NEVER)
  for _, limit in ipairs(account.limits) do
    local overdue = math.floor(limit.overdue)
    if limit.ends_at == NEVER then
      limit.pending_for_room = all + overdue
      limit.pending_for_pacing = all + overdue
    else
      local in_next_period = pending.between(account, limit.ends_at, 2 * limit.ends_at - limit.starts_at)
      local in_this_period = pending.between(account, now, limit.ends_at) + overdue
      limit.pending_for_room = max(in_this_period, in_next_period - limit.spent)
      limit.pending_for_pacing = max(all + overdue - limit.pending_at_start, -limit.spent)
    end
  end
end

return pending
