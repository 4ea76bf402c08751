-- How much Lua may keep between calls. From Redis 7.4, Lua's memory counts toward `maxmemory`.
-- One rule serves every store: where Lua counts, what it keeps lowers the free memory, and so its next allowance.
local tuning = require("tuning")

local allowance = {}

local function bytes_in(info, field)
  return tonumber(string.match(info, "\n" .. field .. ":(%d+)"))
end

-- In KiB. It asks INFO, which takes about as long as a decision, so call it seldom.
function allowance.measure()
  local has_answered, info = pcall(redis.call, "INFO", "memory")
  local most = has_answered and bytes_in(info, "maxmemory")
  local used = has_answered and bytes_in(info, "used_memory")
  if not (most and used) then
    return tuning.REMEMBERED_UNMEASURED
  elseif most == 0 then
    return tuning.MOST_REMEMBERED
  end
  local free = math.max(most - used, 0) / 1024
  return math.min(free * tuning.SHARE_OF_FREE / tuning.WITH_GARBAGE, tuning.MOST_REMEMBERED)
end

return allowance
