-- An account is a campaign or a shared budget: its terms, its ledger and its limits. Most requests need only its card.
-- To change it, `open` it, and then `keep` it.
local Account = require("records/Account")
local calibration = require("books/calibration")
local cards = require("accounts/cards")
local constants = require("constants")
local dates = require("books/dates")
local days = require("accounts/days")
local Limit = require("records/Limit")
local limits = require("limits/limit")
local lines = require("limits/lines")
local pending = require("books/pending")
local periods = require("limits/periods")
local slips = require("accounts/slips")
local Terms = require("messages/Terms")
local tuning = require("tuning")

local max, min, NEVER = math.max, math.min, constants.NEVER

---@class Account
---@field id string
---@field terms Terms
---@field budget Limit the first of its `limits`
---@field cap Limit the second, if it has a daily cap
local accounts = {}

local function read_terms(pool, id)
  local packed = redis.call("HGET", pool.keys.terms, id)
  return packed and Terms.read(cmsgpack.unpack(packed))
end

-- Gives an account these terms, and a limit for each that they have.
local function attach(pool, account, terms)
  local card = cards.get(pool, account.id)
  card = card and card.version == terms.version and card or cards.adopt(pool, account.id, terms)
  account.terms = terms
  for n = 1, 2 do
    local limit_terms, limit = terms.limits[n], account.limits[n]
    if limit_terms and not limit then
      limit = Limit.new()
      limit.period = limit_terms.period
    end
    if limit_terms then
      limit.terms, limit.amount, limit.line = limit_terms, limit_terms.amount, card[n]
    end
    account.limits[n] = limit_terms and limit
  end
  account.budget, account.cap = account.limits[1], account.limits[2]
end

local function read(pool, id)
  local terms = read_terms(pool, id)
  if not terms then
    return false
  end
  local packed = redis.call("HGET", pool.keys.accounts, id)
  local account = packed and Account.unpack(packed) or Account.new()
  account.id = id
  attach(pool, account, terms)
  pool.work = pool.work + tuning.READ_WORK
  pool.size = pool.size + tuning.ACCOUNT_SIZE
  return account
end

-- As it was last kept, without what waits on its card. False for an id that the pool does not know.
---@return Account
function accounts.find(pool, id)
  if pool.accounts[id] == nil then
    pool.accounts[id] = read(pool, id)
  end
  return pool.accounts[id]
end

-- Makes its card if it has none, as a new pool's accounts do not. False for an id that the pool does not know.
---@return Card
function accounts.card(pool, id)
  local card = cards.get(pool, id)
  if card then
    return card
  end
  local terms = read_terms(pool, id)
  pool.work = pool.work + tuning.OPEN_WORK
  return terms and cards.adopt(pool, id, terms)
end

-- A midnight, a start, an end, the edge of its schedule or an edit may have come.
local function turn_over(pool, account, card, edit)
  local terms = account.terms
  periods.advance(pool, account)
  cards.wake(pool, card, terms)
  for _, limit in ipairs(account.limits) do
    local line = limit.line
    line.used = limits.used(limit)
    limits.draw(pool, line, max(limit.starts_at, card.starts_at), min(limit.ends_at, terms.ends_at), limit.spent, edit)
    card.turns_until = line.is_daily == 0 and min(card.turns_until, limit.ends_at) or card.turns_until
  end
  card.date = account.ledger.today.date
  card.day_ends_at = pool.rules.is_dated and dates.start_of(pool, terms, card.date + 1) or NEVER
end

local function bring_up_to_now(pool, account, edit)
  local card, now = pool.cards[account.id], pool.tally.now
  local taken_slips = slips.book_wins(pool, account, card)
  if card.fresh_until < 0 or now >= min(card.wakes_at, card.day_ends_at) then
    cards.advance(pool, card, min(now, card.wakes_at))
    turn_over(pool, account, card, edit)
  end
  cards.advance(pool, card, now)
  if account.events then
    pending.lapse_until(account, now)
    pending.apply(pool, account)
  end
  slips.book_offers(pool, account, card, taken_slips)
  return account
end

-- Brings its books and its lines up to now. A call that saves the pool must then `keep` it.
---@return Account
function accounts.open(pool, id)
  local account = accounts.find(pool, id)
  return account and bring_up_to_now(pool, account)
end

-- An edit gives an open account new terms, which hold from now on.
function accounts.change_terms(pool, account, terms)
  local card = pool.cards[account.id]
  local edit = { was_idle = card.idleness ~= "" }
  attach(pool, account, terms)
  card.fresh_until = -1
  return bring_up_to_now(pool, account, edit)
end

-- Gives an open account's lines what its books now say.
function accounts.copy_to_card(pool, account)
  local card, charge_size = pool.cards[account.id], calibration.usual_charge(account)
  card.calibration = calibration.ratio(account)
  for n = 1, #account.limits do
    local limit = account.limits[n]
    local line = limit.line
    line.used, line.room, line.charge_size = limits.used(limit), limits.room(limit), charge_size
    lines.descend(pool, line, 0)
  end
end

-- Has an open account written at the end of the call, and its card with it.
function accounts.keep(pool, account)
  local terms, card, now = account.terms, pool.cards[account.id], pool.tally.now
  card.fresh_until = min(card.wakes_at, card.day_ends_at)
  account.shared = terms.shared or ""
  if terms.shared then -- so that its new wins all belong to one day of that, too
    local shared_card = accounts.fresh_card(pool, terms.shared)
    account.shared_life, account.shared_date = terms.shared_life, shared_card.date
    card.fresh_until = min(card.fresh_until, shared_card.day_ends_at)
  end
  if account.events then
    pending.apply(pool, account)
    card.pending = pending.between(account, now, NEVER) + math.floor(account.events.overdue)
    card.group_ends_by = pending.group_ends_by(account, now + card.event_delay)
    card.pending_holds_until = now + max(tuning.LASTS_PENDING * pending.seconds_left(pool, account), 1)
  end
  accounts.copy_to_card(pool, account)
  cards.heed_pending(card)
  pool.kept_accounts[account.id], pool.kept_cards[account.id] = account, card
  pool.work = pool.work + tuning.OPEN_WORK
end

-- Its card, with the room and the state that it has now.
---@return Card
function accounts.fresh_card(pool, id)
  local card = pool.cards[id] or accounts.card(pool, id)
  if pool.tally.now >= card.fresh_until then
    local shared_card = card.shared ~= "" and accounts.fresh_card(pool, card.shared)
    if not days.begin(pool, id, card, shared_card) then
      accounts.keep(pool, accounts.open(pool, id))
    end
  end
  return card
end

-- Moves the price of each limit that runs over `date`, for a cost that no card took. A negative one is a return.
function accounts.move_prices(pool, account, date, cost)
  local card = pool.cards[account.id]
  for _, limit in ipairs(account.limits) do
    if cost ~= 0 and card.idleness == "" and limits.covers(limit, date) then
      lines.descend(pool, limit.line, cost)
      if pool.policy.on_correction then
        pool.policy.on_correction(pool, account, cost)
      end
    end
  end
end

return accounts
