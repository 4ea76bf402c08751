-- Compares an account's charges with what its requests predicted, to correct predictions that are too high or too low.
-- It must not be misled by one wrong number, by a flood of clicks, or by clicks that are held up on their way.
local means = require("books/means")
local tuning = require("tuning")

local max, min, exp = math.max, math.min, math.exp

local calibration = {}

-- 0 until there has been one.
function calibration.usual_charge(account)
  return account.events and means.value(account.events.charge_sizes) or 0
end

-- What a campaign's charges have come to, for each unit that its requests predicted. It starts at 1.
function calibration.ratio(account)
  local events = account.events
  if not (events and account.terms.event_delay) then
    return 1
  end
  local usual = calibration.usual_charge(account)
  local prior = usual > 0 and tuning.PRIOR_CHARGES * usual or tuning.PRIOR_SHARE * account.budget.amount
  local ratio = (means.sum(events.charge_sizes) + prior + 1) / (events.predicted + prior + 1)
  return min(max(ratio, 1 / tuning.MOST_MISJUDGED), tuning.MOST_MISJUDGED)
end

-- The most that one win's prediction may count for.
function calibration.most_predicted(card)
  local line = card.budget
  if line.charge_size == 0 then
    return tuning.PRIOR_SHARE * line.amount
  end
  return tuning.LARGEST * line.charge_size / card.calibration
end

-- Counts a prediction whose charges have had their time. What is older fades, with the seconds and with the charges.
local function count_predicted(account, predicted, seconds)
  local events, usual = account.events, calibration.usual_charge(account)
  local ageing = seconds / tuning.CHARGE_MEMORY_SECONDS
  if usual > 0 then
    ageing = ageing + min(predicted * calibration.ratio(account) / usual / tuning.CHARGE_MEMORY, 1)
  end
  -- After a long rest a little is kept, so that the usual charge is still known.
  local weight = events.charge_sizes.weight + events.charge_sizes.largest_weight
  ageing = min(ageing, max(math.log(1000 * weight), 0))
  means.fade(events.charge_sizes, exp(-ageing))
  events.predicted = events.predicted * exp(-ageing) + predicted
  events.age = events.age + ageing
end

-- Shrinks what is overdue to a share `kept` of it. Returns the prediction behind the rest.
local function shrink_overdue(account, kept)
  local events = account.events
  local predicted = events.overdue_predicted * (1 - kept)
  events.overdue = events.overdue * kept
  events.overdue_predicted = events.overdue_predicted * kept
  for _, limit in ipairs(account.limits) do
    limit.overdue = limit.overdue * kept
  end
  return predicted
end

-- In these seconds, this much predicted cost has lapsed. Once the silence since the last charge is too long for chance,
-- the rest is overdue: limits allow for it as if it had been charged, and nothing is learned from it yet.
function calibration.on_lapse(account, predicted, seconds)
  local events, usual = account.events, calibration.usual_charge(account)
  local given_up = shrink_overdue(account, exp(-seconds / tuning.OVERDUE_SECONDS))
  local expected = predicted * calibration.ratio(account)
  local by_chance = tuning.SILENT_CHARGES * (usual > 0 and usual or account.budget.amount)
  events.silence = events.silence + expected
  local overdue = min(max(events.silence - by_chance, 0), expected)
  local overdue_predicted = overdue > 0 and predicted * overdue / expected or 0
  events.overdue = events.overdue + overdue
  events.overdue_predicted = events.overdue_predicted + overdue_predicted
  for _, limit in ipairs(account.limits) do
    limit.overdue = limit.overdue + overdue
  end
  count_predicted(account, predicted - overdue_predicted + given_up, seconds)
end

-- A win makes room for more charges to be believed.
function calibration.on_win(account, expected)
  local events, usual = account.events, calibration.usual_charge(account)
  if events.burst > 0 and usual > 0 then
    events.burst = max(events.burst - tuning.BURST_FACTOR * expected / usual, 0)
  end
end

-- Returns a `Lesson`; or nil if the charge is part of a flood, and so teaches nothing.
function calibration.on_charge(account, cost)
  local events, usual = account.events, calibration.usual_charge(account)
  if events.overdue > 0 and usual > 0 then -- those that were held up may now come all at once
    events.burst = min(events.burst, -tuning.BURST_FACTOR * events.overdue / usual)
  end
  count_predicted(account, shrink_overdue(account, 0), 0)
  events.silence = 0
  cost = min(cost, account.budget.amount)
  if events.burst >= tuning.BURST_CHARGES or cost == 0 then
    return nil
  end
  events.burst = events.burst + 1
  local amount = means.add(events.charge_sizes, cost, 1)
  return { account = account.id, life = account.terms.life, amount = amount, age = events.age }
end

function calibration.unlearn(account, lesson)
  local events = account.events
  means.remove(events.charge_sizes, lesson.amount, exp(lesson.age - events.age))
  events.burst = max(events.burst - 1, min(events.burst, 0))
end

return calibration
