"""The dashboard and the API explorer."""
