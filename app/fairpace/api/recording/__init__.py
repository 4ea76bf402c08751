"""`serve --record`. store/recorded.py says what it writes."""
