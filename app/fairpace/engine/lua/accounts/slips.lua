-- To open an account takes longer than the rest of a decision. So what is meant for its books waits on its card:
-- today's wins as sums, and all else as a `Slip`. They are booked in order, on their own dates, when it is next opened.
local ledgers = require("books/ledger")
local pending = require("books/pending")
local periods = require("limits/periods")
local Slip = require("messages/Slip")
local tuning = require("tuning")

local NONE = {}

local slips = {}

local function add(card, slip)
  card.slips, card.slip_count = card.slips .. Slip.pack(slip), card.slip_count + 1
end

local function take_held(card, event_delay)
  local slip = {
    date = card.date, pending = card.held, predicted = card.held_predicted,
    lapses_at = card.held_lapses_at, event_delay = event_delay, ends_by = card.group_ends_by,
  }
  card.held, card.held_predicted, card.held_lapses_at = 0, 0, 0
  return slip
end

-- Notes a win's pending cost. A shared budget's wins may differ in their delay, so each has its own slip.
function slips.hold(card, debit)
  local ends_by = debit.lapses_at + debit.event_delay / tuning.LAPSING_GROUPS
  if debit.lapses_at > card.group_ends_by or card.group_ends_by > ends_by or card.event_delay == 0 then
    if card.held > 0 then
      add(card, take_held(card, card.event_delay))
    end
    card.group_ends_by = ends_by
  end
  card.held, card.held_predicted = card.held + debit.pending, card.held_predicted + debit.predicted
  card.held_lapses_at = card.held_lapses_at + (debit.lapses_at - card.held_lapses_at) * (debit.pending / card.held)
  if card.event_delay == 0 then
    add(card, take_held(card, debit.event_delay))
  end
end

-- Call before the card's date changes.
function slips.close_day(card)
  if card.new_wins > 0 then
    local slip = card.held > 0 and take_held(card, card.event_delay) or { date = card.date }
    slip.wins, slip.reward, slip.cost = card.new_wins, card.new_reward, card.new_cost
    card.new_cost, card.new_wins, card.new_reward = 0, 0, 0
    add(card, slip)
  end
end

local function read(card)
  local waiting_slips = card.slip_count > 0 and { cmsgpack.unpack(card.slips) } or NONE
  for i = 1, #waiting_slips do
    waiting_slips[i] = Slip.read(waiting_slips[i])
  end
  return waiting_slips
end

-- The spend that waits on a card, up to and including a date.
function slips.cost_by(card, date)
  local cost = card.date <= date and card.new_cost or 0
  for _, slip in ipairs(read(card)) do
    cost = cost + (slip.date <= date and slip.cost or 0)
  end
  return cost
end

-- A later date is one that the card began by itself, and so its shared budget's date too; see days.lua.
local function reach(pool, account, date)
  if date > account.ledger.today.date then
    periods.advance(pool, account, date)
    local terms = account.terms
    account.shared, account.shared_life, account.shared_date = terms.shared or "", terms.shared_life, date
  end
end

-- Brings an account to its card's date, with every win. Returns the slips, for `book_offers`.
function slips.book_wins(pool, account, card)
  local taken_slips = read(card)
  for i = 1, #taken_slips do
    local slip = taken_slips[i]
    if slip.wins then
      reach(pool, account, slip.date)
      ledgers.add_wins(account, slip.cost or 0, slip.wins, slip.reward)
    end
    if slip.pending then
      reach(pool, account, slip.date)
      pending.hold(account, slip)
    end
  end
  reach(pool, account, card.date)
  if card.new_wins > 0 then
    ledgers.add_wins(account, card.new_cost, card.new_wins, card.new_reward)
  end
  if card.held > 0 then
    pending.hold(account, take_held(card, card.event_delay))
  end
  card.slips, card.slip_count, card.new_cost, card.new_wins, card.new_reward = "", 0, 0, 0, 0
  return taken_slips
end

local function add_offers(pool, account, date, offers, planned)
  if offers and offers > 0 then
    local day = ledgers.day(pool, account, date)
    day.offers, day.planned = day.offers + offers, planned
  end
end

-- The planner counts these, also on days that the card has not seen. So the account must be up to now.
function slips.book_offers(pool, account, card, taken_slips)
  for i = 1, #taken_slips do
    local slip = taken_slips[i]
    add_offers(pool, account, slip.date, slip.offers, slip.planned)
  end
  add_offers(pool, account, card.offers_date, card.offers, card.offers_planned)
  card.offers = 0
end

-- Whether the account lacks anything that its card has.
function slips.are_waiting(account, card)
  return card.slip_count > 0 or card.new_wins > 0 or card.offers > 0 or card.date > account.ledger.today.date
end

return slips
