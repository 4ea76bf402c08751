-- Enforces a domain that ties prices together, at the cost of one running flight's visit per request.
-- A sweep visits the flights a slice at a time, and then finds the threshold that brings their masses to the weight.
-- Each price follows from that threshold when it is next read, so no call has to touch a whole pool.
local hashes = require("pool/hashes")
local stretches = require("pool/stretches")
local threshold = require("prices/threshold")
local tuning = require("tuning")

local SLICE, HURRIED_SWEEPS, SLOWING = tuning.SWEEP_SLICE, tuning.HURRIED_SWEEPS, tuning.SWEEP_SLOWING

-- What a sweep has found so far.
---@class Findings
---@field masses number[] see threshold.lua for these two
---@field slopes number[]
---@field least_share_left number of any plan
---@field any_mass boolean these two are set at its end
---@field threshold number
---@field least_utility number for agent_prices.lua
---@field fixed_mass number for coupling.lua: of the prices that no threshold moves,
---@field all_slopes number and three sums over the others
---@field level_gains number
---@field rhos number

local sweeps = {}

-- The flights that this request is to visit, or nil.
function sweeps.slice(pool)
  local tally = pool.tally
  local wait = tally.stretch.running < SLICE and tally.stretch.running or SLICE
  if tally.sweep.is_hurried == 0 and tally.sweep.number >= HURRIED_SWEEPS then
    wait = wait * SLOWING
  end
  if wait > 0 and tally.requests + 1 >= tally.sweep.visited_at + wait then
    return stretches.running(pool, tally.sweep.cursor)
  end
end

-- `measure(pool, slice, found)` adds the slice to the findings. They are returned after the last slice.
function sweeps.visit(pool, slice, measure, total)
  local sweep = pool.tally.sweep
  local found = sweep.cursor > 0 and cmsgpack.unpack(hashes.get(pool, pool.keys.pool, "sweep"))
    or { masses = {}, slopes = {}, least_share_left = 1 }
  measure(pool, slice, found)
  sweep.cursor, sweep.visited_at = slice.cursor, pool.tally.requests + 1
  pool.work = pool.work + 3 * #slice.ids
  if slice.cursor > 0 then
    found.masses, found.slopes = threshold.condense(found.masses, found.slopes)
    hashes.put(pool, pool.keys.pool, "sweep", cmsgpack.pack(found))
    return nil
  end
  found.any_mass = #found.masses > 0
  found.threshold = threshold.find(found.masses, found.slopes, total(pool, found))
  sweep.number = sweep.number + 1
  sweep.is_hurried = found.least_share_left < tuning.HURRY_AT and 1 or 0
  return found
end

return sweeps
