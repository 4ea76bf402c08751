#!lua flags=allow-oom
-- A write that leaves nothing behind. Once replicas have it, they have every write that came before it.
-- KEYS[1]  a key that does not exist
redis.call("SET", KEYS[1], "")
redis.call("DEL", KEYS[1])
