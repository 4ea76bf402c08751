"""Starts the service: the port, the store, and then the workers."""

import asyncio
import logging
import logging.config
import os
import signal
import socket
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

import uvicorn

from fairpace.api.access import Access
from fairpace.api.app import create_app
from fairpace.api.connections import GuardedProtocol
from fairpace.api.express import ExpressProtocol
from fairpace.api.logs import log_config
from fairpace.api.metrics import MULTIPROCESS_VARIABLE
from fairpace.api.settings import Settings
from fairpace.api.workers import SECONDS_TO_START, Workers
from fairpace.model.errors import UnavailableError, invalid_field
from fairpace.model.zones import zone_tables
from fairpace.store.server.embedded import embedded_store
from fairpace.store.server.start import inspect_store
from fairpace.store.store import Store

log = logging.getLogger(__name__)

_KEEP_ALIVE_SECONDS = 620  # above load balancers' idle timeouts, or they reuse a closing connection and answer 502
_BACKLOG = 4096


def serve(settings: Settings, on_listening: Callable[[str, str], None]) -> None:
    """Runs until a signal. `on_listening` gets the URLs of the service and of its store."""
    logging.config.dictConfig(log_config(settings.log_level))
    access = Access(settings)  # refuses bad keys, and an open address without any
    if settings.wait_replicas and not settings.redis_url:
        raise invalid_field("wait_replicas", "the embedded store has no replicas; pass --redis-url")
    if settings.record:
        settings.record.mkdir(parents=True, exist_ok=True)
    # uvicorn raises the signal again after draining, which by default would skip the clean-up below.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    with ExitStack() as stack:
        listener = stack.enter_context(_listen(settings.host, settings.port))
        if settings.redis_url:
            store_url = settings.redis_url.get_secret_value()
            asyncio.run(_inspect(store_url, settings))
        else:
            store_url = stack.enter_context(embedded_store(settings.data_dir))
        if not access.has_keys:
            log.warning("no API keys are set: whoever reaches this port, also through a proxy, may change every pool")
        tables = zone_tables()
        log.info("using zone tables", extra={"version": tables.version, "folder": str(tables.folder)})
        config = _config(settings, store_url)
        on_listening(_url(listener), store_url)
        if settings.workers == 1:
            uvicorn.Server(config).run([listener])
        else:
            os.environ[MULTIPROCESS_VARIABLE] = stack.enter_context(tempfile.TemporaryDirectory(prefix="fairpace-"))
            Workers(config, [listener]).run()


def _config(settings: Settings, store_url: str) -> uvicorn.Config:
    return uvicorn.Config(
        partial(create_app, settings, store_url),
        factory=True,
        workers=settings.workers,
        backlog=_BACKLOG,
        http=ExpressProtocol if settings.express else GuardedProtocol,
        ws="none",
        lifespan="on",
        log_config=log_config(settings.log_level),
        access_log=False,
        proxy_headers=False,
        server_header=False,
        timeout_keep_alive=_KEEP_ALIVE_SECONDS,
        timeout_lame_duck=settings.drain_seconds,  # type: ignore[arg-type]
        timeout_worker_healthcheck=SECONDS_TO_START,  # for those that SIGHUP starts
        timeout_graceful_shutdown=int(settings.deadline) + 10,
    )


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=_BACKLOG)
    except OSError as error:
        reason = os.strerror(error.errno).lower() if error.errno and error.errno > 0 else "unknown host"
        raise UnavailableError(
            f"cannot listen on {host} port {port}: {reason}; choose another --port or --host"
        ) from None


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


async def _inspect(store_url: str, settings: Settings) -> None:
    async with Store(store_url, deadline=settings.deadline, wait_replicas=settings.wait_replicas) as store:
        for warning in await inspect_store(store.connection):
            log.warning(warning)
