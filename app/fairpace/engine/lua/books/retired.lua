-- The days of campaigns that `keep_ended_days` has removed, for reports. An id may have been used more than once, so
-- its field in the `retired` key is a series of `Retired` messages, the latest first.
local clock = require("pool/clock")
local constants = require("constants")
local hashes = require("pool/hashes")
local ledgers = require("books/ledger")
local Retired = require("messages/Retired")

local FIELDS_A_VISIT = 100

local retired = {}

-- Of an open campaign.
function retired.add(pool, campaign, description)
  local kept_from, ledger = clock.kept_from(pool), campaign.ledger
  local value = Retired.pack({
    last_date = ledger.today.date, description = description, zone = campaign.terms.zone,
    sheets = ledgers.packed(pool, campaign, kept_from, constants.NEVER),
  })
  for _, list in ipairs({ cmsgpack.unpack(redis.call("HGET", pool.keys.retired, campaign.id) or "") }) do
    if Retired.read(list).last_date >= kept_from then
      value = value .. cmsgpack.pack(list)
    end
  end
  hashes.put(pool, pool.keys.retired, campaign.id, value)
end

-- Looks at the next few, and deletes those whose days are no longer kept.
function retired.expire(pool)
  local keys, kept_from = pool.keys, clock.kept_from(pool)
  local cursor = redis.call("HGET", keys.pool, "retired_cursor") or 0
  local next_cursor, fields = unpack(redis.call("HSCAN", keys.retired, cursor, "COUNT", FIELDS_A_VISIT))
  for i = 1, #fields, 2 do
    if Retired.read((cmsgpack.unpack(fields[i + 1]))).last_date < kept_from then
      redis.call("HDEL", keys.retired, fields[i])
      redis.call("ZREM", keys.indexes, constants.RETIRED_BY_ID .. fields[i])
    end
  end
  redis.call("HSET", keys.pool, "retired_cursor", next_cursor)
end

return retired
