#!lua flags=no-writes
-- Reads a page of the change log, the newest first.
-- ARGV     an account, or "" for all; the number of the entry to begin with, or ""; and the most entries
-- Returns  each `LogEntry`, packed; the number of the next, or nil; and the oldest entry if earlier ones were dropped
local change_log = require("pool/change_log")
local pool = require("pool/pool").open(require("keys").of(KEYS, 1))

local account = ARGV[1] ~= "" and ARGV[1]
local found, next_number = change_log.read(pool, account, tonumber(ARGV[2]), tonumber(ARGV[3]))
return { found, next_number, change_log.after_dropped(pool) }
