#!lua flags=allow-oom
-- Takes or keeps the pool's lock to edit; see pool/lock.lua.
-- ARGV     a token, and for how many seconds. 0 gives the lock up
-- Returns  1, or 0 if another has it
local keys = require("keys").of(KEYS, 1)
local now = require("pool/clock").store_time()
local lock = require("pool/lock")

require("pool/header").require(keys)
if not lock.is_free(keys, "lock", ARGV[1], now) then
  return 0
end
lock.hold(keys, "lock", ARGV[1], now + ARGV[2])
return 1
