"""The allocator: its Lua, and the Python that lays out its records and messages. No I/O."""
