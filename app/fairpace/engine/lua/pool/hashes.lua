-- Hash fields, written only at the end of a call, because Redis does not roll back after an error.
local MOST = 4000 -- `unpack` fails at 8,000 values

local hashes = {}

-- `command` is HSET, with fields and values in turn, or HDEL.
function hashes.write(command, key, arguments)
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
  local pending = pool.writes[key]
  if not pending then
    pending = { values = {}, packers = {} }
    pool.writes[key] = pending
  end
  pending.values[field], pending.packers[field] = value, pack
end

-- A field as this call last put it, or else as it is stored; false if there is none. Not for those put with `pack`.
function hashes.get(pool, key, field)
  local pending = pool.writes and pool.writes[key]
  return pending and pending.values[field] or redis.call("HGET", key, field)
end

function hashes.flush(pool)
  local packed = {}
  for key, pending in pairs(pool.writes) do
    local arguments, count, packers = {}, 0, pending.packers
    for field, value in pairs(pending.values) do
      arguments[count + 1], arguments[count + 2] = field, packers[field] and packers[field](value) or value
      count = count + 2
    end
    packed[key] = arguments
  end
  for key, arguments in pairs(packed) do
    hashes.write("HSET", key, arguments)
  end
end

return hashes
