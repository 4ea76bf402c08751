#!lua flags=no-writes
-- Returns  msgpack: the pool's `Totals`
local keys = require("keys").of(KEYS, 1)

return cmsgpack.pack(require("pool/summary")(require("pool/pool").open(keys)))
