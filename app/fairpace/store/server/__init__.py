"""Reaching Redis: addresses, topologies, sentinels and the embedded server. Nothing here knows what a pool holds."""
