"""What a replay writes: figures, a page, and its decisions."""
