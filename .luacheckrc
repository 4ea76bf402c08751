std = "lua51"
max_line_length = 120
read_globals = {
  "KEYS", "ARGV",
  redis = { fields = { "call", "pcall", "error_reply" } },
  struct = { fields = { "pack", "unpack" } },
  cmsgpack = { fields = { "pack", "unpack", "unpack_limit" } },
}
