#!lua flags=allow-oom
-- Removes a pool, of this format or an older one. It only frees memory, so it runs on a full store too.
-- KEYS     the pool's, and then any others that go with it
-- ARGV     the etags of which the pool must have one; none for no condition
-- Returns  1, or 0 if the etag differs
local header = require("pool/header")

local found, refusal, older_etag = header.find(require("keys").of(KEYS, 1))
local present_etag = found and found.etag or older_etag or header.raise(refusal)
local matches = #ARGV == 0
for _, etag in ipairs(ARGV) do
  matches = matches or etag == present_etag
end
if matches then
  redis.call("UNLINK", unpack(KEYS))
end
return matches and 1 or 0
