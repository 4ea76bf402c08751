#!lua flags=no-writes
-- Drops every remembered pool, and frees its memory at once. It shares the library of decide.lua, and so its modules.
-- A full store refuses decisions, but runs this.
require("pool/memory").forget()
collectgarbage("collect")
return 1
