import httpx
import pytest

from tests.support.servers import Service


@pytest.fixture(scope="session", params=["--express", "--no-express"])
def either_path(request, tmp_path_factory):
    """A service that answers the per-impression routes without ASGI, and one that uses it."""
    with Service(
        tmp_path_factory.mktemp("service"), "--deadline", 20, "--request-timeout", 3, request.param
    ) as service:
        # A connection that has carried any other call stays with ASGI, so each call gets its own.
        service.http = httpx.Client(base_url=service.url, timeout=30, limits=httpx.Limits(max_keepalive_connections=0))
        yield service
