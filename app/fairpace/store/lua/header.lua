-- Opens a pool. Raises NOPOOL if there is none, and NEWERFORMAT if a later release wrote it.
local keys = require("keys")

local FORMAT = 1

local fields = redis.call("HMGET", keys.pool, "format", "etag", "roster", "rules", "tally")
if not fields[1] then
  error(redis.error_reply("NOPOOL no such pool"))
elseif tonumber(fields[1]) > FORMAT then
  error(redis.error_reply("NEWERFORMAT " .. fields[1]))
end

return { etag = fields[2], roster = fields[3], rules = fields[4], tally = fields[5] }
