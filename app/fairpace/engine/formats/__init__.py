"""Converts what earlier releases stored: format 1 into format 2, and that into the present format."""
