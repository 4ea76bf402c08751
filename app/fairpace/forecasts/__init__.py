"""Answers "can I sell this?". A worker loads only forecaster.py and problems.py; the rest runs in another process."""
