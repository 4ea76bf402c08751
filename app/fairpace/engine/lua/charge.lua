-- Records a charge: a cost that is known only later, a credit, or the reversal of either. Each of those three kinds has
-- a file in charges/.
local accounts = require("accounts/accounts")
local cards = require("accounts/cards")
local Charged = require("messages/Charged")
local clock = require("pool/clock")
local dates = require("books/dates")
local former_receipts = require("pool/former_receipts")
local ledgers = require("books/ledger")
local millionths = require("millionths")
local receipts = require("pool/receipts")
local Refusal = require("messages/Refusal")
local totals = require("pool/totals")
local tuning = require("tuning")

local kinds = require("charges/*")

---@class ChargeKind
---@field refusal fun(pool, campaign, charge) checks the charge and changes nothing; returns a `Refusal` if it is wrong
---@field apply fun(pool, campaign, charge, charge_receipt) posts it to the open campaign, and completes its receipt

---@class Charge
---@field amount number its cost in millionths
---@field time number its `at`, or else now
---@field date number the campaign's date at that time

local function answer_of(charge_receipt, place)
  return Charged.write({ billed = charge_receipt.billed, unbilled = charge_receipt.unbilled, place = place })
end

-- The fingerprint and the answer of an earlier charge with this id, if there was one.
local function earlier_charge(pool, id)
  local charge_receipt = receipts.of_charge(pool, id)
  if charge_receipt then
    return charge_receipt.fingerprint, answer_of(charge_receipt)
  end
  return former_receipts.of_charge(pool, id)
end

local function kind_of(charge)
  if charge.reverses then
    return "reversal"
  end
  return charge.cost < 0 and "credit" or "cost"
end

-- Gives the charge its `time` and `date`. Returns a refusal if it can have none.
local function place_in_time(pool, campaign, charge)
  if not pool.rules.is_dated then
    charge.time, charge.date = pool.tally.now, 0
    return charge.at and { code = "needs_dates" }
  end
  local now = clock.booking_time(pool)
  charge.time = math.min(charge.at or now, now)
  charge.date = dates.at(pool, campaign.terms, charge.time)
  if charge.at and charge.at > now + tuning.CLOCK_SKEW then
    return { code = "in_the_future", number = now }
  elseif charge.at and charge.date < clock.kept_from(pool) then
    return { code = "before_kept_days", number = clock.kept_from(pool) }
  end
end

-- Returns what was added, which may be less than a negative `reward`.
local function add_reward(pool, campaign, date, reward)
  reward = ledgers.add_reward(campaign, ledgers.day(pool, campaign, date), reward)
  pool.tally.reward = math.max(pool.tally.reward + reward, 0)
  if pool.rules.agents == "campaigns" then
    require("accounts/agents").add_utility(pool, campaign.id, reward)
  end
  return reward
end

-- Returns a `Charged` or a `Refusal`.
return function(pool, head, charge)
  local fingerprint, earlier_answer = earlier_charge(pool, head.id)
  if fingerprint then
    local is_retry = receipts.is_retry(fingerprint, head.fingerprint)
    return is_retry and earlier_answer or Refusal.write({ code = "charge_id_reused" })
  elseif head.roster then -- only an earlier answer was asked for
    return Refusal.write({ code = "stale_roster" })
  end
  local campaign = accounts.find(pool, charge.campaign)
  if not campaign then
    return Refusal.write({ code = "campaign_not_found" })
  end
  clock.advance(pool)
  local kind = kinds[kind_of(charge)]()
  charge.amount = millionths(math.abs(charge.cost or 0))
  local refusal = place_in_time(pool, campaign, charge) or kind.refusal(pool, campaign, charge)
  if refusal then
    return Refusal.write(refusal)
  end

  accounts.open(pool, campaign.id)
  pool.tally.corrections = pool.tally.corrections + 1
  local charge_receipt = {
    fingerprint = receipts.stored_part(head.fingerprint), time = pool.store_time,
    number = pool.tally.corrections, kind = kind_of(charge),
    campaign = campaign.id, life = campaign.terms.life, date = charge.date, reward = charge.reward,
    billed = 0, unbilled = 0, postings = {},
  }
  kind.apply(pool, campaign, charge, charge_receipt)
  campaign.ledger.unbilled = campaign.ledger.unbilled + charge_receipt.unbilled
  local reward = charge_receipt.reward and add_reward(pool, campaign, charge_receipt.date, charge_receipt.reward) or 0
  accounts.keep(pool, campaign)
  local card = cards.get(pool, campaign.id)
  totals.earn(pool.tally, card.events > 0, charge_receipt.billed, reward)
  receipts.put_charge(pool, head.id, charge_receipt)
  pool.work = pool.work + tuning.REQUEST_WORK
  return answer_of(charge_receipt, { pool.tally.requests, pool.tally.corrections })
end
