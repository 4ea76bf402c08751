-- Every script runs inside this, which paces Lua's garbage collector. Left alone, the collector frees megabytes in one
-- call, and holds Redis for tens of ms.
local tuning = require("tuning")

local STEP = tuning.COLLECTOR_STEP

-- Collects in proportion to the KiB that a call has allocated. Any step leaves the collector running.
local function catch_up(allocated)
  local owed = allocated * tuning.COLLECTOR_PACE
  local most_freed = math.min(tuning.MOST_FREED * allocated, allocated + tuning.MOST_FREED_BEYOND)
  local enough = collectgarbage("count") - most_freed
  repeat
    local has_finished = collectgarbage("step", math.min(owed, STEP))
    owed = owed - STEP
  until has_finished or owed <= 0 or collectgarbage("count") < enough
end

-- Should the script end with an error, the next one or Redis's own periodic step starts the collector again.
return function(script)
  collectgarbage("stop")
  local before = collectgarbage("count")
  local result = script()
  catch_up(collectgarbage("count") - before)
  return result
end
