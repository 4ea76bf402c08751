-- Chooses one winner among a request's actions.
local NOTHING = -math.huge

local contest = {}

-- For when the best action is tied, or has an obstacle. Returns the winner's index, if any, and else the reason.
-- A policy that chooses before asking its limits may choose an action that cannot be paid for. Nothing is then served.
local function look_closely(pool, form, request, actions, weight)
  local best, best_obstacle, best_score, best_rank = nil, nil, 0, 0
  local reason, reason_score = "no_candidates", NOTHING -- that of the best action that has an obstacle
  local could_serve = false
  for i = 1, actions.count do
    local score = actions.shadow_costs[i] and weight * actions.worths[i] - actions.shadow_costs[i]
    if score and (score >= best_score or not could_serve) then
      local obstacle, is_idle = form.obstacle(pool, request, i)
      local may_be_chosen = not obstacle or pool.policy.chooses_before_limits and not is_idle
      local leads = score > best_score or score == best_score and form.rank(pool, request, i) < best_rank
      if may_be_chosen and leads then
        best, best_obstacle, best_score, best_rank = i, obstacle, score, form.rank(pool, request, i)
      end
      if not obstacle then
        could_serve = true
      elseif score > reason_score or score == reason_score and obstacle < reason then
        reason, reason_score = obstacle, score
      end
    end
  end
  if best_obstacle then
    return nil, best_obstacle
  end
  return best, could_serve and "priced_out" or reason
end

-- Returns the winner's index, if any, and the reason that applies if there is none.
-- Usually the best score is free to win, and only its limits need to be looked at.
function contest.run(pool, form, request, actions, weight)
  local worths, shadow_costs = actions.worths, actions.shadow_costs
  local best, best_score, is_tied = nil, NOTHING, false
  for i = 1, actions.count do
    local shadow_cost = shadow_costs[i]
    if shadow_cost then
      local score = weight * worths[i] - shadow_cost
      if score >= best_score then
        is_tied = score == best_score
        best, best_score = i, score
      end
    end
  end
  if best and not is_tied and not form.obstacle(pool, request, best) then
    return best_score > 0 and best, "priced_out"
  end
  return look_closely(pool, form, request, actions, weight)
end

return contest
