"""Keeping pools in Redis: creating and editing them, deciding, reading and upgrading."""
