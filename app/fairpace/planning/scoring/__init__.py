"""A pool's scorecard: its sample, with who won, set beside the hindsight bound as replay sets a log."""
