-- The days of a ledger that are over. The `days` key has them in sheets, so that a midnight rewrites only one.
-- A sheet is a list of `Day` in order of date. A day on which nothing happened is left out.
local constants = require("constants")
local Day = require("messages/Day")
local hashes = require("pool/hashes")
local tuning = require("tuning")

local sheets = {}

local function field_of(account, number)
  return account.id .. "\t" .. number
end

function sheets.number_of(date)
  return math.floor(date / constants.DAYS_A_SHEET)
end

function sheets.pack(days)
  local lists = {}
  for i, day in ipairs(days) do
    lists[i] = Day.write(day)
  end
  return cmsgpack.pack(lists)
end

-- Whoever changes the sheet must `keep` it.
function sheets.get(pool, account, number)
  local field = field_of(account, number)
  pool.sheets = pool.sheets or {}
  if not pool.sheets[field] then
    local packed, days = redis.call("HGET", pool.keys.days, field), {}
    for i, list in ipairs(packed and cmsgpack.unpack(packed) or {}) do
      days[i] = Day.read(list)
    end
    pool.sheets[field] = days
    pool.work = pool.work + tuning.SHEET_WORK
  end
  return pool.sheets[field]
end

function sheets.keep(pool, account, number)
  hashes.put(pool, pool.keys.days, field_of(account, number), sheets.get(pool, account, number), sheets.pack)
end

function sheets.drop(pool, account, number)
  pool.sheets = pool.sheets or {}
  pool.sheets[field_of(account, number)] = {}
  hashes.delete(pool, pool.keys.days, field_of(account, number))
end

-- As it is stored, or will be. False if there is none.
function sheets.packed(pool, account, number)
  local days = pool.sheets and pool.sheets[field_of(account, number)]
  if days then
    return #days > 0 and sheets.pack(days)
  end
  return redis.call("HGET", pool.keys.days, field_of(account, number))
end

return sheets
