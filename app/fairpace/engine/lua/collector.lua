-- Paces Lua's garbage collector. Left alone, it frees megabytes in one call, which holds Redis for tens of ms.
local tuning = require("tuning")

local STEP = tuning.COLLECTOR_STEP

local collector = {}

-- Returns the KiB in use. Should the call end early, Redis's own periodic step starts the collector again.
function collector.stop()
  collectgarbage("stop")
  return collectgarbage("count")
end

-- Collects in proportion to what was allocated since `stop`. Any step leaves the collector running.
function collector.catch_up(before)
  local now = collectgarbage("count")
  local owed, enough = (now - before) * tuning.COLLECTOR_PACE, now - (now - before) * tuning.MOST_FREED
  repeat
    local has_finished = collectgarbage("step", owed < STEP and owed or STEP)
    owed = owed - STEP
  until has_finished or owed <= 0 or collectgarbage("count") < enough
end

return collector
