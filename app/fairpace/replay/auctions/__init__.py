"""Logs of bids: the pricing rules beside throttling and no pacing, and the most that any could earn."""
