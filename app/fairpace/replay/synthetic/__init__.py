"""Seeded traffic to replay, and the paper's experiment on it."""
