-- One request's contest: it keeps the best action so far, and what to say if none wins.
local policy = require("policy")

local NOTHING = -math.huge

local contest = {}

function contest.new(explain)
  return {
    winner = false, score = 0, rank = 0, void = false,
    reason = "no_candidates", reason_score = NOTHING,
    least_of_note = NOTHING, -- an action that scores less would change nothing by entering
    rows = explain and {}, -- of (id, reward, cost, price, score, its obstacle or else its index)
  }
end

-- `rank` breaks ties, lowest first. `obstacle` is why the action cannot be taken; `idle`, that it never could be.
function contest.enter(race, index, rank, score, obstacle, idle)
  local leads = score > race.score or (score == race.score and rank < race.rank)
  if leads and (not obstacle or (policy.voids and not idle)) then
    race.winner, race.rank, race.score, race.void = index, rank, score, obstacle
  end
  if not obstacle then
    race.reason, race.reason_score = "priced_out", math.huge
    race.least_of_note = race.rows and NOTHING or race.score
  elseif score > race.reason_score then
    race.reason, race.reason_score = obstacle, score
  end
end

-- The winner's index, or nil and the reason.
function contest.result(race)
  if race.winner and not race.void then
    return race.winner
  end
  return nil, race.void or race.reason
end

-- The rows, each ending in its outcome; false if no explanation was asked for.
function contest.explanation(race)
  local winner = contest.result(race)
  for _, row in ipairs(race.rows or {}) do
    if type(row[6]) == "number" then
      row[6] = row[6] == winner and "won" or row[5] > 0 and "outscored" or "priced_out"
    end
  end
  return race.rows or false
end

return contest
