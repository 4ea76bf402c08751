#!lua flags=allow-oom
-- Takes or keeps the pool's turn to edit; see pool/turns.lua.
-- ARGV     a token, and for how many seconds. 0 gives the turn up
-- Returns  1, or 0 if another has it
local keys = require("keys").of(KEYS, 1)
local now = require("pool/clock").store_time()
local turns = require("pool/turns")

require("pool/header").require(keys)
if not turns.is_free(keys, ARGV[1], now) then
  return 0
end
turns.hold(keys, ARGV[1], now + ARGV[2])
return 1
