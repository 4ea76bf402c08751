-- Who changed what: an entry for each account that an edit changed, and one for the pool's own settings, whose account
-- is "". Entries are numbered from 1. Each names the one before it for the same account, so an account's are found
-- without a search. The oldest are dropped to keep the log within its size.
local hashes = require("pool/hashes")
local LogEntry = require("messages/LogEntry")
local tuning = require("tuning")

-- The other fields of its hash: the numbers of the first and the last entry, the bytes of all, and each account's last.
local FIRST, LAST, SIZE, LAST_OF = "first", "last", "size", "last\t"

local change_log = {}

local function get_number(pool, field)
  return tonumber(hashes.get(pool, pool.keys.change_log, field))
end

local function put_number(pool, field, number)
  hashes.put(pool, pool.keys.change_log, field, string.format("%d", number))
end

local function field_of(number)
  return string.format("%d", number)
end

local function packed_entry(pool, number)
  return number and hashes.get(pool, pool.keys.change_log, field_of(number))
end

-- Returns the bytes that it frees.
local function drop(pool, number)
  local packed = packed_entry(pool, number)
  local last_field = LAST_OF .. LogEntry.read(cmsgpack.unpack(packed)).account
  hashes.delete(pool, pool.keys.change_log, field_of(number))
  if get_number(pool, last_field) == number then
    hashes.delete(pool, pool.keys.change_log, last_field)
  end
  pool.work = pool.work + tuning.LOG_ENTRY_WORK
  return #packed
end

-- `note` says who changed which fields. Only Python reads it.
function change_log.add(pool, account, note)
  local number = (get_number(pool, LAST) or 0) + 1
  local previous = get_number(pool, LAST_OF .. account) or 0
  local packed = LogEntry.pack({ at = pool.store_time, account = account, previous = previous, note = note })
  local first, size = get_number(pool, FIRST) or 1, (get_number(pool, SIZE) or 0) + #packed
  while size > tuning.MOST_LOG_BYTES and first < number do
    size = size - drop(pool, first)
    first = first + 1
  end
  hashes.put(pool, pool.keys.change_log, field_of(number), packed)
  put_number(pool, LAST_OF .. account, number)
  put_number(pool, FIRST, first)
  put_number(pool, LAST, number)
  put_number(pool, SIZE, size)
  pool.work = pool.work + tuning.LOG_ENTRY_WORK
end

-- Up to `most` packed entries, from the one with that `number` or else the newest: of one account, or of all.
-- Also returns the number of the next, or false.
function change_log.read(pool, account, number, most)
  number = number or get_number(pool, account and LAST_OF .. account or LAST)
  local found, size = {}, 0
  local packed = packed_entry(pool, number)
  while packed and #found < most and size < tuning.MOST_LOG_BYTES_READ do
    local log_entry = LogEntry.read(cmsgpack.unpack(packed))
    if account and log_entry.account ~= account then -- the number came from another list
      return found, false
    end
    table.insert(found, packed)
    size = size + #packed
    number = account and log_entry.previous or number - 1
    packed = packed_entry(pool, number)
  end
  return found, packed and number or false
end

-- The oldest packed entry, if earlier ones have been dropped.
function change_log.after_dropped(pool)
  local first = get_number(pool, FIRST) or 1
  return first > 1 and packed_entry(pool, first)
end

return change_log
