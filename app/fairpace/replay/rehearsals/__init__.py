"""A rehearsal is a replay from a pool's true state, which follows what then happened to the pool."""
