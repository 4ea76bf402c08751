-- A stretch is the time between two starts or ends of flights. The objective weighs each by its requests, so the count
-- of requests is kept at each end of one. The pool's own dates play no part.
local flights = require("pool/flights")
local hashes = require("pool/hashes")
local tuning = require("tuning")

local POINT_SIZE, DAY = 16, 86400

-- Drops every other point of the older half, where the objective can best do without them.
local function thinned(points)
  local kept, half = {}, math.floor(#points / POINT_SIZE / 4) * 2 * POINT_SIZE
  for place = 1, half, 2 * POINT_SIZE do
    table.insert(kept, string.sub(points, place, place + POINT_SIZE - 1))
  end
  return table.concat(kept) .. string.sub(points, half + 1)
end

-- No request came between `ended` and now.
local function note_arrivals(pool, ended)
  local tally, points = pool.tally, hashes.get(pool, pool.keys.pool, "arrivals") or ""
  if #points >= tuning.MOST_ARRIVALS * POINT_SIZE then
    points = thinned(points)
  end
  local added = struct.pack("<dddd", ended, tally.requests, tally.now, tally.requests)
  hashes.put(pool, pool.keys.pool, "arrivals", points .. added)
end

-- Call as each request of a pool on the clock begins.
return function(pool)
  local now, stretch = pool.tally.now, pool.tally.stretch
  if now >= stretch.ends_at or stretch.is_outdated == 1 then
    note_arrivals(pool, stretch.ends_at > 0 and math.min(now, stretch.ends_at) or now)
    -- If budgets renew, it also ends after a day, so that the requests of each period can be told.
    stretch.ends_at = math.min(flights.next_change(pool), pool.rules.renews and now + DAY or math.huge)
    stretch.is_outdated = 0
  end
end
