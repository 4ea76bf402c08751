#!lua flags=no-writes
-- Reads what campaigns delivered by day, and the week of traffic that the first of them plans by.
-- ARGV     campaign ids, of a pool on the clock
-- Returns  that week, or nil if it is flat; and then for each id its packed `Day` records, or nil if it is unknown
local accounts = require("limits/accounts")
local diary = require("limits/diary")
local pool = require("pool/pool").open(require("keys").of(KEYS, 1))

require("limits/quotes").load(pool, ARGV)
local found = { false }
for i, id in ipairs(ARGV) do
  local account = accounts.open(pool, id)
  found[i + 1] = account and diary.read(pool, account)
  found[1] = found[1] or i == 1 and account and require("plans/supply").of_account(pool, account).week or false
end
return found
