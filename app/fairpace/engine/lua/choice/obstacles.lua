-- What keeps a campaign from winning, as its card and its shared budget's tell. Only a campaign that is near a win is
-- asked, so only its card is brought up to a new day.
local accounts = require("accounts/accounts")
local brake = require("limits/brake")
local cards = require("accounts/cards")

local min, room_of = math.min, cards.room

local obstacles = {}

---@return Card
local function fresh_card(pool, id)
  local card = pool.cards[id]
  return card and pool.tally.now < card.fresh_until and card or accounts.fresh_card(pool, id)
end

local function is_braked(pool, card)
  local now = pool.tally.now
  return pool.rules.is_dated and (brake.holds(card.budget, now) or card.cap and brake.holds(card.cap, now))
end

-- Why a campaign cannot take an action that costs it `cost`, or nil; and whether that is because it is not running.
-- On a page, `asked` has by account what the other winners cost, and this cost is added to it.
function obstacles.find(pool, id, cost, asked)
  local card = fresh_card(pool, id)
  if card.idleness ~= "" then
    return card.idleness, true
  elseif cost == 0 then
    return nil
  end
  local shared_card, shared_cost = card.shared ~= "" and fresh_card(pool, card.shared), cost
  if asked then
    cost, shared_cost = cost + (asked[id] or 0), cost + (asked[card.shared] or 0)
    asked[id], asked[card.shared] = cost, shared_cost
  end
  local room, budget_room = room_of(card)
  local shared_room, shared_budget_room = shared_cost, shared_cost
  if shared_card then
    shared_room, shared_budget_room = room_of(shared_card)
  end
  if cost > budget_room then
    return "budget_exhausted"
  elseif shared_cost > shared_budget_room then
    return "shared_budget_exhausted"
  elseif cost > room or shared_cost > shared_room then
    return "daily_cap_reached"
  elseif is_braked(pool, card) or shared_card and is_braked(pool, shared_card) then
    return "ahead_of_plan"
  end
end

-- The greatest cost that would meet no obstacle, beside what is `asked` already.
function obstacles.room(pool, id, asked)
  local card = fresh_card(pool, id)
  local shared_card = card.shared ~= "" and fresh_card(pool, card.shared)
  if card.idleness ~= "" or is_braked(pool, card) or shared_card and is_braked(pool, shared_card) then
    return 0
  end
  local room = room_of(card) - (asked[id] or 0)
  return shared_card and min(room, room_of(shared_card) - (asked[card.shared] or 0)) or room
end

-- In the paper, a campaign with no budget is not in the pool at all.
function obstacles.has_no_budget(pool, id)
  local card = pool.cards[id]
  local line = card.budget
  return line.amount == 0
end

return obstacles
