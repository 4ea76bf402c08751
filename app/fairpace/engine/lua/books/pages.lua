-- The days of a ledger that are over. The `days` key has them in pages, so that a midnight rewrites only one.
-- A page is a list of `Day` in order of date. A day on which nothing happened is left out.
local constants = require("constants")
local Day = require("messages/Day")
local hashes = require("pool/hashes")
local tuning = require("tuning")

local pages = {}

local function field_of(account, number)
  return account.id .. "\t" .. number
end

function pages.number_of(date)
  return math.floor(date / constants.DAYS_A_PAGE)
end

function pages.pack(days)
  local lists = {}
  for i, day in ipairs(days) do
    lists[i] = Day.write(day)
  end
  return cmsgpack.pack(lists)
end

-- Whoever changes the page must `keep` it.
function pages.get(pool, account, number)
  local field = field_of(account, number)
  pool.pages = pool.pages or {}
  if not pool.pages[field] then
    local packed, days = redis.call("HGET", pool.keys.days, field), {}
    for i, list in ipairs(packed and cmsgpack.unpack(packed) or {}) do
      days[i] = Day.read(list)
    end
    pool.pages[field] = days
    pool.work = pool.work + tuning.PAGE_WORK
  end
  return pool.pages[field]
end

function pages.keep(pool, account, number)
  hashes.put(pool, pool.keys.days, field_of(account, number), pages.get(pool, account, number), pages.pack)
end

function pages.drop(pool, account, number)
  pool.pages = pool.pages or {}
  pool.pages[field_of(account, number)] = {}
  hashes.delete(pool, pool.keys.days, field_of(account, number))
end

-- As it is stored, or will be. False if there is none.
function pages.packed(pool, account, number)
  local days = pool.pages and pool.pages[field_of(account, number)]
  if days then
    return #days > 0 and pages.pack(days)
  end
  return redis.call("HGET", pool.keys.days, field_of(account, number))
end

return pages
