#!lua
-- Replaces a pool's settings with staged ones. Spend and prices stay: an account adopts its new terms when it is next
-- opened, and ending its quote sees to that.
-- ARGV[1]  msgpack: an `Edit`
-- Returns  1, or 0 if another edit came first
local hashes = require("pool/hashes")
local keys = require("keys").of(KEYS, 1)
local pools = require("pool/pool")
local edit = require("messages/Edit").read(cmsgpack.unpack(ARGV[1]))

local pool = pools.open(keys)
if pool.etag ~= edit.etag then
  return 0
end
local paper = #edit.dropped_accounts > 0 and cmsgpack.unpack(redis.call("HGET", keys.pool, "prices") or "")
require("pool/staging").adopt(edit.lengths)
hashes.write("HSET", keys.pool, edit.header)
for _, key in ipairs({ keys.accounts, keys.quotes, keys.days }) do
  hashes.write("HDEL", key, edit.dropped_accounts)
end
if edit.dropped_supply == true then
  redis.call("UNLINK", keys.supply)
  pool.tally.hour.ends_at = 0
else
  hashes.write("HDEL", keys.supply, edit.dropped_supply)
end
hashes.write("HDEL", keys.agents, edit.dropped_agents)
if edit.ended_quotes == true then
  pool.tally.edition = pool.tally.edition + 1
elseif #edit.ended_quotes > 0 then -- they keep their tabs
  local ended, long_ago = {}, struct.pack("<d", -1)
  for i, packed in ipairs(redis.call("HMGET", keys.quotes, unpack(edit.ended_quotes))) do
    if packed then
      ended[#ended + 1], ended[#ended + 2] = edit.ended_quotes[i], long_ago .. string.sub(packed, #long_ago + 1)
    end
  end
  hashes.write("HSET", keys.quotes, ended)
end
if paper then -- `fixed_step` keeps its prices apart from the accounts
  for _, id in ipairs(edit.dropped_accounts) do
    paper.prices[id] = nil
  end
  redis.call("HSET", keys.pool, "prices", cmsgpack.pack(paper))
end
pools.save(pool) -- a new tally, which outdates any remembered copy
return 1
