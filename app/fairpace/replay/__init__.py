"""Offline analysis: logs, synthetic traffic, the hindsight bound, baselines and reports."""
