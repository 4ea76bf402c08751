-- Hash fields, written only at the end of a call, because Redis does not roll back after an error.
local MOST = 4000 -- `unpack` fails at 8,000 values

local hashes = {}

-- `command` is HSET, with fields and values in turn, or HDEL.
function hashes.write(pool, command, key, arguments)
  if pool.snapshots then
    require("pool/snapshots").preserve(pool, key, arguments, command == "HSET" and 2 or 1)
  end
  local count = #arguments
  for first = 1, count, MOST do
    redis.call(command, key, unpack(arguments, first, count < first + MOST and count or first + MOST - 1))
  end
end

-- Adds each field and its packed value to `arguments`.
function hashes.packed(values, pack, arguments)
  local count = #arguments
  for field, value in pairs(values) do
    arguments[count + 1], arguments[count + 2], count = field, pack(value), count + 2
  end
  return arguments
end

-- With `pack`, the value is packed once, however often it changes until then.
function hashes.put(pool, key, field, value, pack)
  pool.writes = pool.writes or {}
  pool.writes[key] = pool.writes[key] or { values = {}, packers = {} }
  pool.writes[key].values[field] = value
  pool.writes[key].packers[field] = pack
end

function hashes.delete(pool, key, field)
  hashes.put(pool, key, field, false)
end

-- A field as this call last put it, or else as it is stored; false if there is none. Not for those put with `pack`.
function hashes.get(pool, key, field)
  local writes = pool.writes and pool.writes[key]
  if writes and writes.values[field] ~= nil then
    return writes.values[field]
  end
  return redis.call("HGET", key, field)
end

-- Packs everything first, and only then writes.
function hashes.flush(pool)
  local set, deleted = {}, {}
  for key, writes in pairs(pool.writes) do
    set[key], deleted[key] = {}, {}
    for field, value in pairs(writes.values) do
      local pack = writes.packers[field]
      if value then
        table.insert(set[key], field)
        table.insert(set[key], pack and pack(value) or value)
      else
        table.insert(deleted[key], field)
      end
    end
  end
  for key in pairs(set) do
    hashes.write(pool, "HSET", key, set[key])
    hashes.write(pool, "HDEL", key, deleted[key])
  end
end

return hashes
