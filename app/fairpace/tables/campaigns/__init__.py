"""Campaigns from a spreadsheet or a database: a table with a row for each, or JSON."""
