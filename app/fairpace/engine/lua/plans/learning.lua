-- Learns supply, an hour at a time: the pool's from its requests, and each account's from its share of those.
-- Hours are the pool's local ones. The `supply` key has a pattern and a learned week for the pool and each account.
local calendar = require("plans/calendar")
local constants = require("constants")
local hashes = require("pool/hashes")
local headcount = require("pool/headcount")
local patterns = require("plans/pattern")
local supply = require("plans/supply")
local tuning = require("tuning")

local floor, max = math.floor, math.max
local HOUR, RING_HOURS = 3600, 168
local PATTERN, WEEK, RECENT_HOURS = constants.PATTERN, constants.WEEK, constants.RECENT_HOURS

local learning = {}

local function get(pool, field)
  return hashes.get(pool, pool.keys.supply, field)
end

local function put(pool, field, value)
  hashes.put(pool, pool.keys.supply, field, value)
end

-- RECENT_HOURS is a ring of the pool's requests in each hour of the last week, by when the hour ended.
local function place_in_ring(ends_at)
  return floor(ends_at / HOUR) % RING_HOURS * 4 + 1
end

-- Calls `count(from, to, hour of the week)` for each local hour, or part of one, from `from` that is over by `by`.
local function each_hour(pool, from, by, count)
  local zone = calendar.zone(pool, pool.rules.zone)
  local to = calendar.hour_end(zone, from)
  while to <= by do
    count(from, to, floor(calendar.second_of_week(zone, from) / HOUR))
    from, to = to, calendar.hour_end(zone, to)
  end
  return from
end

local function faded(pattern, seconds)
  patterns.fade(pattern, math.exp(-seconds / tuning.PATTERN_MEMORY))
  return patterns.pack(pattern)
end

-- Call once its present hour is over.
function learning.advance_pool(pool)
  local now, hour = pool.tally.now, pool.tally.hour
  local pattern = patterns.unpack(get(pool, PATTERN))
  local ring = get(pool, RECENT_HOURS) or string.rep("\0", 4 * RING_HOURS)
  local since = hour.ends_at > 0 and max(hour.since, now - RING_HOURS * HOUR) or now
  local requests = since == hour.since and pool.tally.requests - hour.requests_before or 0
  hour.since = each_hour(pool, since, now, function(from, to, hour_of_week)
    local place = place_in_ring(to)
    ring = string.sub(ring, 1, place - 1) .. struct.pack("<f", requests) .. string.sub(ring, place + 4)
    if from < hour.since + tuning.LONGEST_SILENCE then
      patterns.add(pattern, hour_of_week, requests, supply.between(pool, supply.typed(pool), from, to) / HOUR)
    end
    requests = 0
  end)
  hour.ends_at, hour.requests_before = calendar.hour_end(calendar.zone(pool, pool.rules.zone), now), pool.tally.requests
  put(pool, RECENT_HOURS, ring)
  put(pool, PATTERN, faded(pattern, hour.since - since))
  put(pool, WEEK, supply.pack_week(patterns.apply(pattern, supply.weights(supply.typed(pool), 0), 0)))
  pool.memo.supply, pool.memo.rate_time, pool.work = nil, nil, pool.work + tuning.WEEK_WORK
end

-- Its offers of the hours that are over wait in the account, until it is its turn to add them to its pattern.
local function close_hour(pool, account)
  local progress = account.learning
  local since = max(progress.hour_since, progress.counted_until)
  if since < pool.tally.hour.since then
    table.insert(progress.waiting, { since = since, offers = progress.uncounted })
    progress.hour_since, progress.uncounted = pool.tally.hour.since, 0
  end
end

local function offers_between(waiting_hours, from, to)
  local offers = 0
  for _, waiting_hour in ipairs(waiting_hours) do
    if waiting_hour.since >= from and waiting_hour.since < to then
      offers = offers + waiting_hour.offers
    end
  end
  return offers
end

-- Adds the hours that are over to its pattern. Returns how many seconds those were.
local function count_hours(pool, account, pattern)
  local seen, progress, ring = account.offers, account.learning, get(pool, RECENT_HOURS)
  local since = max(progress.counted_until, pool.tally.now - (RING_HOURS - 1) * HOUR)
  progress.counted_until = each_hour(pool, since, pool.tally.now, function(from, to, hour_of_week)
    local offers = offers_between(progress.waiting, from, to)
    local requests = struct.unpack("<f", ring, place_in_ring(to)) * (to - from) / HOUR
    local is_expected = from < seen.last_at + tuning.LONGEST_SILENCE and from >= (account.terms.resumed_at or 0)
    if requests > 0 and (offers > 0 or is_expected) then
      patterns.add(pattern, hour_of_week, offers, requests)
    end
    pool.work = pool.work + tuning.HOUR_WORK
  end)
  progress.waiting = {}
  return progress.counted_until - since
end

-- Changes every so many `hours`, at an hour that differs between accounts.
local function turn_at(account, time, hours)
  return floor((time / HOUR + account.terms.position) / hours)
end

-- Every quote ends with the hour. If all of a large pool's accounts learned then, they would take the whole store.
local function is_its_turn(pool, account)
  local since, hour_start = account.learning.counted_until, pool.tally.hour.since
  local hours = math.min(math.ceil(headcount(pool) / tuning.LEARNERS_AN_HOUR), tuning.WEEK_RENEWAL_HOURS)
  return since < hour_start and (hours <= 1 or turn_at(account, since, hours) ~= turn_at(account, hour_start, hours))
end

-- Call when an account with offers is opened, and its plan is about to be worked out again. Its week is renewed
-- at each of its turns while it is young, and then a few times a day.
function learning.advance_account(pool, account)
  local terms, hour_start = account.terms, pool.tally.hour.since
  local is_outdated = account.learning.week_version ~= terms.version
  close_hour(pool, account)
  if not (is_outdated or is_its_turn(pool, account)) then
    return
  end
  local pattern = patterns.unpack(get(pool, PATTERN .. account.id))
  if account.learning.counted_until < hour_start then
    put(pool, PATTERN .. account.id, faded(pattern, count_hours(pool, account, pattern)))
  end
  local turn = turn_at(account, hour_start, tuning.WEEK_RENEWAL_HOURS)
  if is_outdated or turn ~= account.learning.week_turn or pattern.hours < tuning.YOUNG_HOURS then
    local ahead = supply.hours_ahead(pool, terms.zone)
    local weights = patterns.apply(pattern, supply.weights(supply.of_pool(pool), ahead), ahead)
    put(pool, WEEK .. account.id, supply.pack_week(weights, terms.schedule))
    account.learning.week_version, account.learning.week_turn = terms.version, turn
    pool.work = pool.work + tuning.WEEK_WORK
  end
  pool.work = pool.work + tuning.PATTERN_WORK
end

-- Call at an account's first request. If its flight has begun, the hours before this one were silent.
function learning.begin_account(pool, account)
  local terms, tally = account.terms, pool.tally
  local since = max(terms.starts_at, terms.since, tally.first_time, tally.now - tuning.LONGEST_SILENCE)
  account.learning.counted_until, account.offers.last_at = math.min(since, tally.now), tally.now
  if since < tally.hour.since then
    local pattern = patterns.unpack(nil)
    count_hours(pool, account, pattern)
    put(pool, PATTERN .. account.id, patterns.pack(pattern))
  end
end

return learning
