"""Converts what earlier releases stored, each format into the next. Only the last step knows the present records."""
