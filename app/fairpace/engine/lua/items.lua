-- Reads the items that engine/items.py packs. Small lists are costly to make and to collect, so a pool's items come as
-- one run of values. Each item is its length, its `Head`, and its body. A request's body begins with its campaigns
-- and its rewards, each as a length and then its values. A request for two campaigns, with an id:
--   13,   "decide", "imp-81", fingerprint, nil, false, false, nil,   2, "books", "shoes",   2, 0.034, 0.021
-- An item is known by the `place` of its length among the `values`.
local CanonicalRequest = require("messages/CanonicalRequest")
local Head = require("messages/Head")
local lists = require("lists")
local scratch = require("scratch")

local MOST_VALUES = 4000 -- a function cannot return 8,000 values
local KIND, ID, BODY = Head.PLACES.kind, Head.PLACES.id, Head.LENGTH + 1

local items = { FIRST = 2 } -- `unpack_limit` first returns the offset of what it has left, or -1

function items.unpack(packed)
  local values = { cmsgpack.unpack_limit(packed, MOST_VALUES, 0) }
  local offset, count = values[1], MOST_VALUES
  while offset >= 0 do
    local more = { cmsgpack.unpack_limit(packed, MOST_VALUES, offset) }
    for i = 2, table.maxn(more) do
      values[count + i] = more[i]
    end
    offset, count = more[1], count + MOST_VALUES
  end
  return values
end

-- The place of the next item, or nil after the last.
function items.after(values, place)
  local next_place = place + values[place] + 1
  return values[next_place] and next_place
end

-- Of the settlements, and of the requests that have one.
function items.request_ids(values)
  local ids, place = {}, items.FIRST
  while place do
    if values[place + KIND] ~= "charge" then
      ids[#ids + 1] = values[place + ID]
    end
    place = items.after(values, place)
  end
  return ids
end

-- The next item's overwrites it.
---@return Head
function items.head(values, place)
  return Head.fill(scratch.head, unpack(values, place + 1, place + Head.LENGTH))
end

-- Of a settlement or a charge, as a list.
function items.body(values, place)
  return { unpack(values, place + BODY, place + values[place]) }
end

-- Puts the values that follow the length at `place` into `list`. Returns the place after them.
local function refill(list, values, place)
  local length = values[place]
  lists.cut(list, length)
  for i = 1, length do
    list[i] = values[place + i]
  end
  return place + length + 1
end

-- The next item's overwrites it.
---@return CanonicalRequest
function items.request(values, place)
  local campaigns, rewards = scratch.campaigns, scratch.rewards
  local rewards_place = refill(campaigns, values, place + BODY)
  local rest_place = refill(rewards, values, rewards_place)
  return CanonicalRequest.fill(scratch.request, campaigns, rewards, unpack(values, rest_place, place + values[place]))
end

return items
