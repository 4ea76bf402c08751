-- Enforces a domain that ties prices together, at the cost of at most one member's update per request.
-- A sweep visits the members a slice at a time, then finds the projection's threshold. Each member applies that
-- threshold when it is next touched, moving by threshold * `pull`, so no call has to touch a whole pool.
local keys = require("keys")
local plan = require("plan")
local pool = require("pool")
local projection = require("projection")

local SLICE = 128
-- Sweeps are rarer once prices have settled, until they quicken again near the end.
local SLOWING, SETTLING = 4, 2000

local state = pool.tally.sweep
local sweep = {}
local slices = {}

-- The threshold that this member has yet to apply, or nil.
function sweep.due(member)
  return member.pull > 0 and member.sweep < state.number and state.threshold or nil
end

function sweep.visit(member, pull)
  member.sweep, member.pull = state.number, pull
end

-- Call once per request. `measure(ids, masses, slopes)` appends a slice's terms; `total()` is what they must sum to.
-- When a sweep ends, returns the threshold and whether there was any term.
function sweep.tick(measure, total)
  local members = pool.rules.members
  local period = math.min(members - state.cursor, SLICE)
  state.waited = state.waited + 1
  if state.waited < period then
    return nil
  elseif state.waited < SLOWING * period and pool.tally.requests > SETTLING and plan.pool_progress() < 0.8 then
    return nil
  end
  local first = state.cursor
  slices[first] = slices[first] or redis.call("LRANGE", keys.members, first, first + SLICE - 1)
  measure(slices[first], state.masses, state.slopes)
  pool.work = pool.work + 2 * #slices[first]
  state.waited, state.cursor = 0, first + SLICE
  if state.cursor < members then
    state.masses, state.slopes = projection.condense(state.masses, state.slopes)
    return nil
  end
  local any_mass = #state.masses > 0
  state.threshold = projection.threshold(state.masses, state.slopes, total())
  state.number, state.cursor, state.masses, state.slopes = state.number + 1, 0, {}, {}
  return state.threshold, any_mass
end

return sweep
