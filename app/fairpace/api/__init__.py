"""The HTTP service: routes, errors, access, metrics and the dashboard."""
