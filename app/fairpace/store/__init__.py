"""Everything that knows Redis. `server/` reaches it, and `pools/` keeps pools in it."""
