"""The Python client."""

from fairpace.client.clients import AsyncClient, Client

__all__ = ["AsyncClient", "Client"]
