-- The first step of a decision: a quote that holds, for every campaign named.
local accounts = require("limits/accounts")
local quotes = require("limits/quotes")

local surveys = {}

local function by_index(one, other)
  return one.index < other.index
end

-- Renews the quotes of the campaigns at `indexes`. Returns false if this call ran out of work first. What it renewed
-- is kept, and the next call goes on from there to the same result.
function surveys.renew(pool, ids, indexes)
  local has_renewed = false
  for _, i in ipairs(indexes) do
    if accounts.find(pool, ids[i]) then
      if has_renewed and pool.work > pool.most_work then
        return false
      end
      accounts.keep(pool, accounts.open_campaign(pool, ids[i]))
      has_renewed = true
    end
  end
  return true
end

-- See `quotes.survey`; a price is then false only for an unknown campaign. Nil if another call is needed.
function surveys.take(pool, ids)
  local survey = { prices = {}, shared = {}, sampled = {}, expired = {} }
  quotes.survey(pool, ids, survey)
  local expired = survey.expired
  if #expired > 0 then
    if not surveys.renew(pool, ids, expired) then
      return nil
    end
    survey.expired = {}
    quotes.survey(pool, ids, survey, expired)
    table.sort(survey.sampled, by_index)
  end
  return survey
end

return surveys
