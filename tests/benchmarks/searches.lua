-- For wrk: searches of 36 bids, each from one category of 100 sellers.
-- Arguments: sellers, a prefix for request ids, the first search's time (0 for none), the seconds between two, the
-- form, and how many searches to make before they repeat. A form is "winner" for rewards and one winner, "page" for
-- rewards and three slots, or "bids" for that page as bids.
local BIDS, CATEGORY, BID = 36, 100, 0.5
local searches, count, prefix, first_at, gap = {}, 0

local function fields_of(form, sellers, rates)
  local entries = {}
  for place, seller in ipairs(sellers) do
    if form == "bids" then
      entries[place] = ('{"campaign":"s%d","bid":%.2f,"rate":%.6f}'):format(seller, BID, rates[place])
    else
      entries[place] = ('"s%d":%.6f'):format(seller, BID * rates[place])
    end
  end
  local list, slots = table.concat(entries, ","), form == "winner" and "" or ',"slots":[1,0.6,0.3]'
  return (form == "bids" and '"bids":[%s]' or '"rewards":{%s},"costs":{%s}'):format(list, list) .. slots
end

function init(arguments)
  prefix, first_at, gap = arguments[2], tonumber(arguments[3]), tonumber(arguments[4])
  math.randomseed(tonumber(prefix, 16) % 2 ^ 31)
  for search = 1, tonumber(arguments[6]) do
    local first_seller, start = CATEGORY * (math.random(arguments[1] / CATEGORY) - 1), math.random(CATEGORY)
    local sellers, rates = {}, {}
    for place = 1, BIDS do
      local normal = math.sqrt(-2 * math.log(1 - math.random())) * math.cos(2 * math.pi * math.random())
      sellers[place], rates[place] = first_seller + (start + place) % CATEGORY, math.min(0.04 * math.exp(0.6 * normal), 1)
    end
    searches[search] = fields_of(arguments[5], sellers, rates)
  end
end

function request()
  count = count + 1
  local at = first_at > 0 and ("%.3f"):format(first_at + count * gap) or "null"
  local body = ('{"request_id":"%s-%d","at":%s,%s}'):format(prefix, count, at, searches[count % #searches + 1])
  return wrk.format("POST", wrk.path, { ["Content-Type"] = "application/json" }, body)
end
