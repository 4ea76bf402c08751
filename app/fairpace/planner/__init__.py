"""Drives planning/ against a store: in a helper process for the service, and in this one for replay."""
