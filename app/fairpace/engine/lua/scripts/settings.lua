#!lua flags=no-writes
-- Returns  the pool's `Totals` as msgpack, and its settings
local keys = require("keys").of(KEYS, 1)

return { cmsgpack.pack(require("pool/summary")(require("pool/pool").open(keys))), redis.call("GET", keys.settings) }
