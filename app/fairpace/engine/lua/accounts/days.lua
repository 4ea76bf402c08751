-- Most midnights only empty the daily limits, and a card can do that without its account. So can a new card, since its
-- books are empty. Any other change of day opens the account.
local calendar = require("pool/calendar")
local cards = require("accounts/cards")
local limits = require("limits/limit")
local lines = require("limits/lines")
local slips = require("accounts/slips")
local tuning = require("tuning")

local max, min = math.max, math.min

local days = {}

local function turn(pool, card, today)
  cards.advance(pool, card, pool.tally.now)
  slips.close_day(card)
  for n = 1, card.line_count do
    local line = card[n]
    if line.is_daily == 1 then
      line.used, line.room = 0, line.amount - card.pending
      limits.draw(pool, line, max(today.starts_at, card.starts_at), today.ends_at, 0)
    elseif card.day_ends_at == 0 then
      limits.draw(pool, line, card.starts_at, card.wakes_at, 0)
    end
    lines.descend(pool, line, 0)
  end
  card.date, card.day_ends_at = today.date, today.ends_at
  card.fresh_until = min(today.ends_at, card.wakes_at)
  card.pending_holds_until = min(card.pending_holds_until, today.starts_at) -- only a part of it falls on the new day
  cards.heed_pending(card)
end

-- Brings a card that is no longer fresh to today, if that is all it needs. Returns whether it is fresh now.
-- Its shared budget, whose card is fresh, must have the same today. So its wins have one date in both ledgers.
function days.begin(pool, id, card, shared_card)
  local now = pool.tally.now
  local is_running = card.idleness == "" and now >= card.starts_at and now < card.wakes_at
  if not is_running or now < card.day_ends_at or card.fresh_until < 0 or card.slip_count >= tuning.MOST_SLIPS then
    return false
  end
  local today = now < card.turns_until and calendar.today(pool, card.zone)
  if not today or today.ends_at > card.turns_until then
    return false
  elseif shared_card and (shared_card.date ~= today.date or shared_card.day_ends_at ~= today.ends_at) then
    return false
  elseif card.calibration ~= 1 and today.date > card.date + 1 then -- what its charges taught has faded meanwhile
    return false
  end
  turn(pool, card, today)
  pool.kept_cards[id] = card
  return now < card.fresh_until
end

return days
