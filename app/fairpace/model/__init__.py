"""Pools, requests, regularizers, amounts and calendars. Nothing here does I/O."""
