-- The first step of a decision: a quote that holds, for every campaign named.
local accounts = require("limits/accounts")
local quotes = require("limits/quotes")
local tuning = require("tuning")

local surveys = {}

-- Renews the quotes of the campaigns at `indexes`. Returns false if this call ran out of work first. What it renewed
-- is kept, and the next call goes on from there to the same result.
function surveys.renew(pool, ids, indexes)
  local renewed = 0
  for _, i in ipairs(indexes) do
    if accounts.find(pool, ids[i]) then
      if renewed >= tuning.FEWEST_RENEWALS and pool.work > pool.most_work then
        return false
      end
      accounts.keep(pool, accounts.open(pool, ids[i]))
      renewed = renewed + 1
    end
  end
  return true
end

-- See `quotes.survey`; what is then still `expired` is an unknown campaign. Nil if another call is needed.
function surveys.take(pool, ids)
  local survey = quotes.survey(pool, ids)
  if survey.expired then
    return surveys.renew(pool, ids, survey.expired) and quotes.survey(pool, ids) or nil
  end
  return survey
end

return surveys
