-- A quote has one `Line` for each of its account's limits: a price that follows a straight line, and the room left.
-- For speed they lie in the quote's own list, after its fields. The line at `place` has its room at
-- `quote[place + LINE.room]`, and the build puts a number in for each `LINE.name`. Only this file knows that.
local scratch = require("scratch")

local lines = {}

local function place_of(n)
  return LINE.FIRST + (n - 1) * LINE.SIZE
end

-- Lines are set in order, and the nth is then the last.
function lines.set(quote, n, line)
  local place = place_of(n)
  quote.last_line, quote.summed_at = place, -1
  quote[place + LINE.price] = line.price
  quote[place + LINE.fall] = line.fall
  quote[place + LINE.per_threshold] = line.per_threshold
  quote[place + LINE.lowest] = line.lowest
  quote[place + LINE.highest] = line.highest
  quote[place + LINE.step] = line.step
  quote[place + LINE.room] = line.room
  quote[place + LINE.name] = line.name
end

-- The nth line's name, its price at the quote's `priced_at`, and its `per_threshold`.
function lines.get(quote, n)
  local place = place_of(n)
  return quote[place + LINE.name], quote[place + LINE.price], quote[place + LINE.per_threshold]
end

-- A quote's price at `now`, when the pool's sweeps have come to `threshold_sum`: the sum over its lines, or only
-- that of the line at `only_place`. The second result is what the last line's price would be without its bounds.
function lines.price(quote, now, threshold_sum, only_place)
  local elapsed, thresholds = now - quote.priced_at, threshold_sum - quote.threshold_sum
  local sum, unbounded = 0, 0
  for place = only_place or LINE.FIRST, only_place or quote.last_line, LINE.SIZE do
    unbounded = quote[place + LINE.price] - quote[place + LINE.fall] * elapsed
      + quote[place + LINE.per_threshold] * thresholds
    if unbounded < quote[place + LINE.lowest] then
      sum = sum + quote[place + LINE.lowest]
    elseif unbounded > quote[place + LINE.highest] then
      sum = sum + quote[place + LINE.highest]
    else
      sum = sum + unbounded
    end
  end
  return sum, unbounded
end

-- The nth line's price, with and without its bounds.
function lines.price_of_line(tally, quote, n)
  return lines.price(quote, tally.now, tally.sweep.threshold_sum, place_of(n))
end

function lines.count(quote)
  return (quote.last_line - LINE.FIRST) / LINE.SIZE + 1
end

-- The name of the first limit that has no room for `cost`, or nil.
function lines.full(quote, cost)
  for place = LINE.FIRST, quote.last_line, LINE.SIZE do
    if cost > quote[place + LINE.room] then
      return quote[place + LINE.name]
    end
  end
end

-- The least room of any of its limits.
function lines.room(quote)
  local room = math.huge
  for place = LINE.FIRST, quote.last_line, LINE.SIZE do
    room = math.min(room, quote[place + LINE.room])
  end
  return room
end

-- A win raises each line's price by its step, and takes from its room.
-- Returns false, and changes nothing, if a price would pass its line's highest.
function lines.add_win(quote, now, threshold_sum, cost)
  local raised = scratch.raised_prices
  for place = LINE.FIRST, quote.last_line, LINE.SIZE do
    raised[place] = lines.price(quote, now, threshold_sum, place) + quote[place + LINE.step] * cost
    if raised[place] > quote[place + LINE.highest] then
      return false
    end
  end
  for place = LINE.FIRST, quote.last_line, LINE.SIZE do
    quote[place + LINE.price] = raised[place]
    quote[place + LINE.room] = quote[place + LINE.room] - cost
  end
  quote.priced_at, quote.threshold_sum = now, threshold_sum
  quote.summed_at = -1
  return true
end

return lines
