-- Algorithm 1 of the paper. Every price moves on every request, so they are kept together, in the pool's `prices`
-- field, and a decision costs O(campaigns). Accounts only keep the books. adaptive.lua describes a policy.
local constants = require("constants")
local hashes = require("pool/hashes")
local PaperTerms = require("messages/PaperTerms")
local references = require("prices/fixed_step/references")

local fixed_step = { chooses_before_limits = true }

local function state_of(pool)
  if not pool.memo.paper then
    local stored = cmsgpack.unpack(redis.call("HGET", pool.keys.pool, "prices") or "") or { prices = {} }
    local state = { stored = stored, running = {}, by_id = {}, won = {} }
    for _, list in ipairs(cmsgpack.unpack(redis.call("HGET", pool.keys.terms, constants.PAPER))) do
      local campaign = PaperTerms.read(list)
      campaign.rho, state.by_id[campaign.id] = campaign.budget / 1e6 / pool.rules.ends_at, campaign
      stored.prices[campaign.id] = stored.prices[campaign.id] or campaign.initial_price
      state.running[#state.running + 1] = campaign.is_running and campaign or nil
    end
    pool.memo.paper, pool.work, pool.size = state, pool.work + 3 * #state.running, pool.size + #state.running
  end
  return pool.memo.paper
end

local function project(pool, state)
  references[pool.rules.reference].project(pool, state.running, state.stored.prices)
  hashes.put(pool, pool.keys.pool, "prices", state.stored, cmsgpack.pack)
  pool.work = pool.work + #state.running
end

local function descend(pool, state, campaign, gradient)
  local prices = state.stored.prices
  prices[campaign.id] = references[pool.rules.reference].descend(pool, campaign, prices[campaign.id], gradient)
end

function fixed_step.agents()
  return require("prices/fixed_step/agent_prices")
end

function fixed_step.prices(pool)
  return state_of(pool).stored.prices
end

function fixed_step.drift() end

function fixed_step.observe() end

-- Its quotes tell only of room, and every win opens the account.
function fixed_step.fill_line(_, _, _, line)
  line.price, line.fall, line.per_threshold, line.lowest, line.highest, line.step = 0, 0, 0, 0, 0, 0
  return constants.NEVER, -1
end

function fixed_step.on_win(pool, account, _, cost)
  local won = state_of(pool).won
  won[account.id] = (won[account.id] or 0) + cost
end

function fixed_step.on_correction(pool, account, limit, cost)
  if limit.amount > 0 then
    local state = state_of(pool)
    descend(pool, state, state.by_id[account.id], -cost / 1e6)
    project(pool, state)
  end
end

-- Initial prices, and prices learned before an edit, may lie outside the domain.
function fixed_step.before_request(pool)
  local state = state_of(pool)
  if state.stored.etag ~= pool.etag then
    state.stored.etag = pool.etag
    project(pool, state)
    if pool.rules.agents then
      fixed_step.agents().finish(pool)
    end
  end
  return true
end

function fixed_step.after_request(pool)
  local state, aim_of = state_of(pool), pool.regularizer.paper_aim
  for _, campaign in ipairs(state.running) do
    local aim = aim_of and aim_of(campaign, state.stored.prices[campaign.id], pool.rules.weight) or campaign.budget
    descend(pool, state, campaign, aim / 1e6 / pool.rules.ends_at - (state.won[campaign.id] or 0) / 1e6)
  end
  state.won = {}
  project(pool, state)
  if pool.rules.agents then
    fixed_step.agents().finish(pool)
  end
end

return fixed_step
