-- The fields that every script reads first, from a pool in the present format.
local constants = require("constants")
local Refusal = require("messages/Refusal")

---@class Header
---@field etag string
---@field roster string
---@field rules string packed
---@field snapshots string packed
---@field planner string its lock, while a plan is being made

local header = {}

-- Returns the header, or else nil and a refusal. For a pool that needs an upgrade, its etag follows.
---@return Header
function header.find(keys)
  local format, closed_at, etag, roster, rules, snapshots, planner =
    unpack(redis.call("HMGET", keys.pool, "format", "closed_at", "etag", "roster", "rules", "snapshots", "planner"))
  if not format then
    return nil, Refusal.write({ code = "pool_not_found" })
  elseif tonumber(format) > constants.FORMAT then
    return nil, Refusal.write({ code = "newer_format", number = tonumber(format) })
  elseif closed_at or tonumber(format) < constants.FORMAT then
    return nil, Refusal.write({ code = "older_format" }), etag
  end
  return { etag = etag, roster = roster, rules = rules, snapshots = snapshots, planner = planner }
end

-- Ends the script.
function header.raise(refusal)
  local fields = Refusal.read(refusal)
  error(redis.error_reply("REFUSED " .. fields.code .. " " .. (fields.number or 0)))
end

---@return Header
function header.require(keys)
  local found, refusal = header.find(keys)
  return found or header.raise(refusal)
end

return header
