#!lua flags=no-writes
-- Returns  msgpack: see totals.lua
return cmsgpack.pack(require("totals"))
