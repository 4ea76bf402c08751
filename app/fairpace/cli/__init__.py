"""Thin commands. Each imports what it needs when it runs, so `serve` never loads scipy."""
