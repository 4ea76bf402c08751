-- For wrk: searches of 36 bids, each from one category of 100 sellers.
-- Arguments: sellers, a prefix for request ids, the first search's time (0 for none), and the seconds between two.
local BIDS, CATEGORY = 36, 100
local searches, count, prefix, first_at, gap = {}, 0

function init(arguments)
  prefix, first_at, gap = arguments[2], tonumber(arguments[3]), tonumber(arguments[4])
  math.randomseed(tonumber(prefix, 16) % 2 ^ 31)
  for search = 1, 9973 do
    local first_seller, start, bids = CATEGORY * (math.random(arguments[1] / CATEGORY) - 1), math.random(CATEGORY), {}
    for place = 1, BIDS do
      local normal = math.sqrt(-2 * math.log(1 - math.random())) * math.cos(2 * math.pi * math.random())
      bids[place] = ('"s%d":%.6f'):format(first_seller + (start + place) % CATEGORY, 0.02 * math.exp(0.6 * normal))
    end
    searches[search] = table.concat(bids, ",")
  end
end

function request()
  count = count + 1
  local bids = searches[count % #searches + 1]
  local at = first_at > 0 and ("%.3f"):format(first_at + count * gap) or "null"
  local body = ('{"request_id":"%s-%d","at":%s,"rewards":{%s},"costs":{%s}}'):format(prefix, count, at, bids, bids)
  return wrk.format("POST", wrk.path, { ["Content-Type"] = "application/json" }, body)
end
