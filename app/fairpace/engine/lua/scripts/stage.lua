#!lua
-- Adds to a staged key, which expires unless a create or an edit adopts it.
-- KEYS[1]  the staged key
-- ARGV     seconds to live, HSET or RPUSH, and that command's arguments
redis.call(ARGV[2], KEYS[1], unpack(ARGV, 3))
redis.call("EXPIRE", KEYS[1], ARGV[1])
