-- What keeps a campaign from winning, as its quote and its shared budget's tell.
local lines = require("accounts/lines")

local min = math.min

local obstacles = {}

-- Why a campaign cannot take an action that costs it `cost`, or nil; and whether that is because it is not running.
-- On a page, `asked` has by account what the other winners cost, and this cost is added to it.
function obstacles.find(pool, id, cost, asked)
  local quote = pool.quotes[id]
  if quote.idleness ~= "" then
    return quote.idleness, true
  elseif cost == 0 then
    return nil
  end
  local shared_quote, shared_cost = pool.quotes[quote.shared], cost
  if asked then
    cost, shared_cost = cost + (asked[id] or 0), cost + (asked[quote.shared] or 0)
    asked[id], asked[quote.shared] = cost, shared_cost
  end
  local full = lines.full(quote, cost)
  local shared_full = shared_quote and lines.full(shared_quote, shared_cost)
  if full == "budget" then
    return "budget_exhausted"
  elseif shared_full == "budget" then
    return "shared_budget_exhausted"
  elseif full or shared_full then
    return "daily_cap_reached"
  elseif pool.tally.now < quote.braked_until or shared_quote and pool.tally.now < shared_quote.braked_until then
    return "ahead_of_plan"
  end
end

-- The greatest cost that would meet no obstacle, beside what is `asked` already.
function obstacles.room(pool, id, asked)
  local quote, now = pool.quotes[id], pool.tally.now
  local shared_quote = pool.quotes[quote.shared]
  if quote.idleness ~= "" or now < quote.braked_until or shared_quote and now < shared_quote.braked_until then
    return 0
  end
  local room = lines.room(quote) - (asked[id] or 0)
  return shared_quote and min(room, lines.room(shared_quote) - (asked[quote.shared] or 0)) or room
end

return obstacles
