-- Enforces a domain that ties prices together, at the cost of one running member's visit per request.
-- A sweep visits the members a slice at a time, and then finds the threshold that brings their masses to the weight.
-- Each price follows from that threshold when it is next read, so no call has to touch a whole pool.
local hashes = require("pool/hashes")
local stretches = require("pool/stretches")
local threshold = require("prices/threshold")
local tuning = require("tuning")

local SLICE, HURRIED_SWEEPS, SLOWING = tuning.SWEEP_SLICE, tuning.HURRIED_SWEEPS, tuning.SWEEP_SLOWING

local sweep = {}

-- The members that this request is to visit, or nil.
function sweep.slice(pool)
  local tally = pool.tally
  local wait = tally.stretch.members < SLICE and tally.stretch.members or SLICE
  if tally.sweep.is_hurried == 0 and tally.sweep.number >= HURRIED_SWEEPS then
    wait = wait * SLOWING
  end
  if wait > 0 and tally.requests + 1 >= tally.sweep.due + wait then
    return stretches.members(pool, tally.sweep.cursor, SLICE)
  end
end

-- `measure(pool, slice, found)` appends the slice's `masses` and `slopes`, lowers `least_ahead` to the least share
-- of a plan that is left, and may keep sums of its own there.
-- After the last slice, returns all that was found, with the `threshold`.
function sweep.visit(pool, slice, measure, total)
  local state = pool.tally.sweep
  local found = state.cursor > 0 and cmsgpack.unpack(hashes.get(pool, pool.keys.pool, "sweep"))
    or { masses = {}, slopes = {}, least_ahead = 1 }
  measure(pool, slice, found)
  state.cursor, state.due, pool.work = slice.cursor, pool.tally.requests + 1, pool.work + 3 * #slice.ids
  if slice.cursor > 0 then
    found.masses, found.slopes = threshold.condense(found.masses, found.slopes)
    hashes.put(pool, pool.keys.pool, "sweep", cmsgpack.pack(found))
    return nil
  end
  found.any_mass = #found.masses > 0
  found.threshold = threshold.find(found.masses, found.slopes, total(pool, found))
  state.number, state.is_hurried = state.number + 1, found.least_ahead < tuning.HURRY_AT and 1 or 0
  return found
end

return sweep
