#!lua flags=allow-oom
-- Drops old receipts from a pool that no decision has visited. It only frees memory, so it runs on a full store too.
local pool = require("pool")
local receipts = require("receipts")
local keys = require("keys")

if redis.call("EXISTS", keys.receipts, keys.old_receipts) > 0 then
  receipts.save()
  pool.save()
end
