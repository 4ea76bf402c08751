#!lua
-- Commits an edit. A small one is applied whole. A large one's changes become the journal, for apply_journal.lua.
-- ARGV[1]  msgpack: a `Commit`
-- Returns  the pool's counts of requests and of corrections; or 0 if another edit came first; or, if it takes back more
--          than a wallet has free, -1 and that amount
local change_log = require("pool/change_log")
local changes = require("changes")
local hashes = require("pool/hashes")
local keys = require("keys").of(KEYS, 1)
local pools = require("pool/pool")
local staging = require("pool/staging")
local lock = require("pool/lock")

local commit = require("messages/Commit").read(cmsgpack.unpack(ARGV[1]))
local pool = pools.open(keys)
local is_unchanged = pool.etag == commit.etag and pool.rules.zone_tables == commit.zone_tables
if not is_unchanged or not lock.is_free(keys, "lock", commit.lock, pool.store_time) then
  return 0
end

if commit.wallet then
  local reading = require("messages/Reading").read(require("reading")(pools.open(keys), commit.wallet))
  if commit.taken_back > reading.budget - reading.held then
    return { -1, math.max(reading.budget - reading.held, 0) }
  end
end

if commit.note then
  change_log.add(pool, "", commit.note)
end
local applied = changes.prepare(pool, commit.changes, commit.header, commit.pool_terms)
staging.adopt(commit.lengths)
changes.save(pool, applied)
if commit.drops_week then
  redis.call("HDEL", keys.pool, "week")
end
redis.call("SET", keys.settings, commit.settings)
hashes.write(pool, "HSET", keys.pool, commit.header)
hashes.write(pool, "HSET", keys.terms, commit.pool_terms)
return { pool.tally.requests, pool.tally.corrections }
