std = "lua51"
max_line_length = 120
read_globals = { "redis", "struct", "cmsgpack", "KEYS", "ARGV" }
files["app/fairpace/engine/lua/accounts/lines.lua"].read_globals = { "LINE" }
