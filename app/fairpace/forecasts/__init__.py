"""Answers "can I sell this?". A worker loads forecaster.py, book.py and problems.py; solver.py runs the rest."""
