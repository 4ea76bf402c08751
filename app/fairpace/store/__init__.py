"""Everything that knows Redis. The engine itself is the Lua in `lua/`."""
