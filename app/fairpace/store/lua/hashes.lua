-- Hash commands for any number of fields. `unpack` fails at 8,000 values.
local MOST = 4000

local hashes = {}

function hashes.get(key, fields)
  local values = #fields > 0 and redis.call("HMGET", key, unpack(fields, 1, math.min(#fields, MOST))) or {}
  for first = MOST + 1, #fields, MOST do
    for i, value in ipairs(redis.call("HMGET", key, unpack(fields, first, math.min(#fields, first + MOST - 1)))) do
      values[first + i - 1] = value
    end
  end
  return values
end

-- `command` is HSET, with fields and values in turn, or HDEL.
function hashes.write(command, key, arguments)
  for first = 1, #arguments, MOST do
    redis.call(command, key, unpack(arguments, first, math.min(#arguments, first + MOST - 1)))
  end
end

return hashes
