-- Hash writes of any number of fields. `unpack` fails at 8,000 values.
local MOST = 4000

local hashes = {}

-- `command` is HSET, with fields and values in turn, or HDEL.
function hashes.write(command, key, arguments)
  for first = 1, #arguments, MOST do
    redis.call(command, key, unpack(arguments, first, math.min(#arguments, first + MOST - 1)))
  end
end

return hashes
