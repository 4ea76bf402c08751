#!lua
-- Adds to a staged key, for a create or an edit to adopt.
-- KEYS[1]  the staged key
-- ARGV     seconds to live, or 0 under a lease; then SET, HSET, ZADD or RPUSH, and that command's arguments
redis.call(ARGV[2], KEYS[1], unpack(ARGV, 3))
if ARGV[1] ~= "0" then
  redis.call("EXPIRE", KEYS[1], ARGV[1])
end
