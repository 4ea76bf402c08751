-- One request's contest: it keeps the best action so far, and what to say if none wins.
local Explained = require("messages/Explained")

local NOTHING = -math.huge

local contest = {}
local present = {} -- one request is decided at a time, so one table serves for all

function contest.new(voids, explain)
  local race = present
  race.voids, race.winner, race.score, race.rank, race.void = voids, false, 0, 0, false
  race.reason, race.reason_score, race.unknown_agents = "no_candidates", NOTHING, false
  race.least_of_note = NOTHING -- an action that scores less would change nothing by entering
  race.rows = explain and {} -- as in `Explained`, with the action's `index` and `obstacle` in place of an outcome
  return race
end

-- `rank` breaks ties, lowest first. `obstacle` is why the action cannot be taken; `idle`, that it never could be.
function contest.enter(race, index, rank, score, obstacle, idle)
  local leads = score > race.score or (score == race.score and rank < race.rank)
  if leads and (not obstacle or (race.voids and not idle)) then
    race.winner, race.rank, race.score, race.void = index, rank, score, obstacle
  end
  if not obstacle then
    race.reason, race.reason_score = "priced_out", math.huge
    race.least_of_note = race.rows and NOTHING or race.score
  elseif score > race.reason_score or (score == race.reason_score and obstacle < race.reason) then
    race.reason, race.reason_score = obstacle, score
  end
end

-- Its index, or false.
function contest.winner(race)
  return not race.void and race.winner
end

-- Why nothing won.
function contest.reason(race)
  return race.void or race.reason
end

function contest.explanation(race)
  local winner, explanation = contest.winner(race), {}
  for i, row in ipairs(race.rows) do
    row.outcome = row.obstacle or row.index == winner and "won" or row.score > 0 and "outscored" or "priced_out"
    explanation[i] = Explained.write(row)
  end
  return explanation
end

return contest
