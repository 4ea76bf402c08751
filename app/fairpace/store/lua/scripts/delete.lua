#!lua flags=allow-oom
-- Removes a pool. It only frees memory, so it runs on a full store too.
-- ARGV     the etags of which the pool must have one; none for no condition
-- Returns  1, or 0 if the etag differs
local header = require("header")

local matches = #ARGV == 0
for _, etag in ipairs(ARGV) do
  matches = matches or etag == header.etag
end
if matches then
  redis.call("UNLINK", unpack(KEYS))
end
return matches and 1 or 0
