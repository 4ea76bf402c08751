-- For wrk. Arguments: campaigns, pools, requests in a batch (0 for single requests), a prefix for request ids,
-- and candidates.
local offers, count, pools, batch, prefix = {}, 0

function init(arguments)
  pools, batch, prefix = tonumber(arguments[2]), tonumber(arguments[3]), arguments[4]
  for offer = 1, 1999 do
    local start, rewards = math.random(arguments[1]), {}
    for place = 1, tonumber(arguments[5]) do
      rewards[place] = ('"c%d":%.6f'):format((start + place) % arguments[1], 0.001 + math.random() / 30)
    end
    offers[offer] = table.concat(rewards, ",")
  end
end

local function body()
  count = count + 1
  return ('{"request_id":"%s-%d","rewards":{%s}}'):format(prefix, count, offers[count % #offers + 1])
end

function request()
  local path, headers = ("%s%d/allocate"):format(wrk.path, math.random(pools)), { ["Content-Type"] = "application/json" }
  if batch == 0 then
    return wrk.format("POST", path, headers, body())
  end
  local bodies = {}
  for index = 1, batch do
    bodies[index] = body()
  end
  return wrk.format("POST", path .. "/batch", headers, '{"requests":[' .. table.concat(bodies, ",") .. "]}")
end
