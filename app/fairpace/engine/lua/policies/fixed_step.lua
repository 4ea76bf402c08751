-- Algorithm 1 of the paper. Every price moves on every request, so they are kept together, in the pool's `prices`
-- field, and a decision costs O(campaigns). Accounts only keep the books. adaptive.lua describes a policy.
local constants = require("constants")
local hashes = require("pool/hashes")
local PaperTerms = require("messages/PaperTerms")
local project_agents = require("paper/agent_prices")
local references = require("paper/references")
local regularizers = require("paper/regularizers")

---@class Paper
---@field stored PaperPrices
---@field running PaperTerms[]
---@field by_id PaperTerms[]
---@field won number[] by id, what the present request has cost

---@class PaperPrices
---@field prices number[] by id
---@field etag string of the settings whose domain they were last brought into

---@class PaperTerms
---@field rho number its budget per request

local fixed_step = { chooses_before_limits = true }

local function paper_of(pool)
  if not pool.memo.paper then
    local stored = cmsgpack.unpack(redis.call("HGET", pool.keys.pool, "prices") or "") or { prices = {} }
    local paper = { stored = stored, running = {}, by_id = {}, won = {} }
    for _, list in ipairs(cmsgpack.unpack(redis.call("HGET", pool.keys.terms, constants.PAPER))) do
      local paper_terms = PaperTerms.read(list)
      paper_terms.rho = paper_terms.budget / 1e6 / pool.rules.ends_at
      paper.by_id[paper_terms.id] = paper_terms
      stored.prices[paper_terms.id] = stored.prices[paper_terms.id] or paper_terms.initial_price
      if paper_terms.is_running then
        table.insert(paper.running, paper_terms)
      end
    end
    pool.memo.paper = paper
    pool.work = pool.work + 3 * #paper.running
    pool.size = pool.size + #paper.running
  end
  return pool.memo.paper
end

local function project(pool, paper)
  local reference = references[pool.rules.reference]
  reference.project(pool, paper.running, paper.stored.prices)
  hashes.put(pool, pool.keys.pool, "prices", paper.stored, cmsgpack.pack)
  pool.work = pool.work + #paper.running
end

local function descend(pool, paper, paper_terms, gradient)
  local prices, reference = paper.stored.prices, references[pool.rules.reference]
  prices[paper_terms.id] = reference.descend(pool, paper_terms, prices[paper_terms.id], gradient)
end

function fixed_step.prices(pool)
  return paper_of(pool).stored.prices
end

function fixed_step.on_win(pool, debit)
  local won = paper_of(pool).won
  won[debit.campaign] = (won[debit.campaign] or 0) + debit.cost
end

function fixed_step.on_correction(pool, account, cost)
  if account.budget.amount > 0 then
    local paper = paper_of(pool)
    descend(pool, paper, paper.by_id[account.id], -cost / 1e6)
    project(pool, paper)
  end
end

function fixed_step.on_utility(pool, agent, utility)
  agent.price = agent.price + pool.rules.step_size * utility
end

-- Initial prices, and prices learned before an edit, may lie outside the domain.
function fixed_step.before_request(pool)
  local paper = paper_of(pool)
  if paper.stored.etag ~= pool.etag then
    paper.stored.etag = pool.etag
    project(pool, paper)
    if pool.rules.agents then
      project_agents(pool, paper.running)
    end
  end
end

function fixed_step.after_request(pool)
  local paper, aim_of = paper_of(pool), regularizers.of(pool).aim
  for _, paper_terms in ipairs(paper.running) do
    local price, won = paper.stored.prices[paper_terms.id], paper.won[paper_terms.id] or 0
    local aim = aim_of and aim_of(paper_terms, price, pool.rules.weight) or paper_terms.budget
    descend(pool, paper, paper_terms, aim / 1e6 / pool.rules.ends_at - won / 1e6)
  end
  paper.won = {}
  project(pool, paper)
  if pool.rules.agents then
    project_agents(pool, paper.running)
  end
end

return fixed_step
