-- Chooses one winner among a request's actions.
local NOTHING = -math.huge

local contest = {}

-- For when the best action is barred, or tied. Under a policy that `voids`, one that cannot be paid for may still win,
-- and nothing is then served.
local function look_closely(pool, form, offer, actions, weight)
  local worths, charges, voids = actions.worths, actions.charges, pool.policy.voids
  local winner, void, best_score, best_rank = nil, nil, 0, 0
  local reason, reason_score, least_of_note = "no_candidates", NOTHING, NOTHING
  for i = 1, actions.count do
    local score = charges[i] and weight * worths[i] - charges[i]
    if score and score >= least_of_note then
      local obstacle, is_idle = form.obstacle(pool, offer, i)
      local leads = score > best_score or score == best_score and form.rank(pool, offer, i) < best_rank
      if leads and (not obstacle or voids and not is_idle) then
        winner, void, best_score, best_rank = i, obstacle, score, form.rank(pool, offer, i)
      end
      if not obstacle then
        reason, reason_score, least_of_note = "priced_out", math.huge, best_score
      elseif score > reason_score or score == reason_score and obstacle < reason then
        reason, reason_score = obstacle, score
      end
    end
  end
  return not void and winner, void or reason
end

-- Returns the winner's index, if any; and else why there is none.
function contest.run(pool, form, offer, actions, weight)
  local worths, charges, best, best_score, is_tied = actions.worths, actions.charges, nil, NOTHING, false
  for i = 1, actions.count do
    local charge = charges[i]
    if charge then
      local score = weight * worths[i] - charge
      if score >= best_score then
        best, best_score, is_tied = i, score, score == best_score
      end
    end
  end
  if best and not is_tied and not form.obstacle(pool, offer, best) then
    return best_score > 0 and best, "priced_out"
  end
  return look_closely(pool, form, offer, actions, weight)
end

return contest
