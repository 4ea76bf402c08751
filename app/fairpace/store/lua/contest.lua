-- One request's contest: it keeps the best action so far, and what to say if none wins.
local policy = require("policy")

local contest = {}

function contest.new(explain)
  return { score = 0, rank = 0, reason = "no_candidates", reason_score = -math.huge, entries = explain and {} or nil }
end

-- `rank` breaks ties, lowest first. `idleness` bars an action outright; `obstacle` means that it cannot be paid for now.
function contest.enter(self, index, rank, score, idleness, obstacle)
  local barred = idleness or obstacle
  if not barred or (policy.voids and not idleness) then
    if score > self.score or (score == self.score and rank < self.rank) then
      self.winner, self.rank, self.score, self.void = index, rank, score, obstacle
    end
  end
  if not barred then
    self.reason, self.reason_score = "priced_out", math.huge
  elseif score > self.reason_score then
    self.reason, self.reason_score = barred, score
  end
end

-- The winner's index, or nil and the reason.
function contest.result(self)
  if self.winner and not self.void then
    return self.winner
  end
  return nil, self.void or self.reason
end

-- Rows of (id, reward, cost, price, score, outcome), or false if no explanation was asked for.
function contest.explanation(self)
  if not self.entries then
    return false
  end
  local rows, winner = {}, contest.result(self)
  for i, entry in ipairs(self.entries) do
    local outcome = entry.barred or entry.index == winner and "won" or entry.score > 0 and "outscored" or "priced_out"
    rows[i] = { entry.id, entry.reward, entry.cost, entry.price, entry.score, outcome }
  end
  return rows
end

return contest
