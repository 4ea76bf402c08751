"""A connection that carries only plain calls to the direct routes, answered without ASGI.

docs/performance.md has what that gains. At the first request that is anything else (another route, chunks, a large
body, HTTP/1.0, a fault, a stall) the connection is handed to uvicorn for good.
"""

import asyncio
from contextlib import suppress
from functools import lru_cache
from http import HTTPStatus
from time import monotonic, perf_counter
from typing import Any, NamedTuple, cast

import httptools
from uvicorn import Config
from uvicorn.server import ServerState

from fairpace.api.connections import GuardedProtocol
from fairpace.api.decisions import find_route
from fairpace.api.gateway import Gateway, Headers

_LONGEST_HEAD = 8 * 1024
_LARGEST_BODY = 32 * 1024
_STALL_SECONDS = 1
_NOT_PLAIN = {b"transfer-encoding", b"expect"}


class _Head(NamedTuple):
    route: str
    pool_id: str
    headers: Headers
    body_size: int


class ExpressProtocol(asyncio.Protocol):
    def __init__(self, config: Config, server_state: ServerState, **others: Any) -> None:
        self._uvicorn_arguments: dict[str, Any] = {"config": config, "server_state": server_state, **others}
        self._gateway: Gateway = config.loaded_app
        self._server = server_state
        self._idle_limit = config.timeout_keep_alive
        self._loop = asyncio.get_running_loop()
        self._buffer = b""
        self._answering: asyncio.Task[None] | None = None
        self._stall: asyncio.TimerHandle | None = None
        self._is_last = server_state.lame_duck
        self._is_write_blocked = self._is_shut_down = False
        self._last_active = monotonic()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._server.connections.add(self)  # type: ignore[arg-type]
        self._idle_check = self._loop.call_later(self._idle_limit, self._close_if_idle)

    def connection_lost(self, error: Exception | None) -> None:
        self._server.connections.discard(self)
        self._idle_check.cancel()
        if self._stall:
            self._stall.cancel()

    def data_received(self, data: bytes) -> None:
        self._buffer += data
        if self._answering or self._is_write_blocked:  # a pipelined request waits its turn
            self._transport.pause_reading()
        else:
            self._take_request()

    def eof_received(self) -> bool:
        """A caller that has finished sending still gets its answer."""
        self._is_last = True
        return self._answering is not None

    def pause_writing(self) -> None:
        self._is_write_blocked = True

    def resume_writing(self) -> None:
        self._is_write_blocked = False
        self._go_on()

    def retire(self, within: float) -> None:
        """uvicorn calls this when draining begins: the next answer closes the connection."""
        self._is_last = True

    def shutdown(self) -> None:
        """uvicorn calls this when draining ends."""
        self._is_last = self._is_shut_down = True
        if self._is_write_blocked:
            self._transport.abort()
        elif not (self._answering or self._buffer):
            self._transport.close()

    def _take_request(self) -> None:
        buffer = self._buffer
        body_start = buffer.find(b"\r\n\r\n", 0, _LONGEST_HEAD) + 4
        head = _parse_head(buffer[:body_start]) if body_start >= 4 else None
        if head and len(buffer) >= (end := body_start + head.body_size):
            self._buffer = buffer[end:]
            self._answering = self._loop.create_task(self._answer(head, buffer[body_start:end]))
            if self._stall:
                self._stall.cancel()
                self._stall = None
        elif head or (body_start < 4 and len(buffer) < _LONGEST_HEAD and b"POST ".startswith(buffer[:5])):
            self._stall = self._stall or self._loop.call_later(_STALL_SECONDS, self._hand_over)
        else:
            self._hand_over()

    async def _answer(self, head: _Head, body: bytes) -> None:
        status, headers, content = await self._gateway.answer(
            head.route, head.pool_id, head.headers, body, perf_counter()
        )
        self._answering, self._last_active = None, monotonic()
        if self._transport.is_closing():
            return
        start = _response_start(status, headers, self._server.default_headers[0], self._is_last)
        self._transport.write(b"%bcontent-length: %d\r\n\r\n%b" % (start, len(content), content))
        if self._is_last:
            self._transport.close()
        elif self._buffer:
            self._go_on()

    def _go_on(self) -> None:
        if self._buffer and not (self._answering or self._is_write_blocked or self._transport.is_closing()):
            self._transport.resume_reading()
            self._take_request()

    def _hand_over(self) -> None:
        self.connection_lost(None)
        protocol = GuardedProtocol(**self._uvicorn_arguments)
        self._transport.set_protocol(protocol)
        protocol.connection_made(self._transport)
        protocol.data_received(self._buffer)
        if self._is_shut_down:
            protocol.shutdown()

    def _close_if_idle(self) -> None:
        left = self._idle_limit - (0 if self._answering else monotonic() - self._last_active)
        if left > 0:
            self._idle_check = self._loop.call_later(left, self._close_if_idle)
        else:
            self._transport.abort()  # closing would wait for a caller that does not read


class _HeadParts:
    """httptools calls these."""

    def __init__(self) -> None:
        self.url = b""
        self.headers: dict[bytes, bytes] = {}
        self.hosts = 0

    def on_url(self, url: bytes) -> None:
        self.url += url

    def on_header(self, name: bytes, value: bytes) -> None:
        self.headers[name.lower()] = value.rstrip(b" \t")
        self.hosts += name.lower() == b"host"


@lru_cache(maxsize=512)  # a caller's heads mostly differ only in their length
def _parse_head(head: bytes) -> _Head | None:
    parts = _HeadParts()
    parser = httptools.HttpRequestParser(parts)
    try:
        with suppress(httptools.HttpParserUpgrade):  # only an offer
            parser.feed_data(head)
        size = int(parts.headers.get(b"content-length", 0))
    except (httptools.HttpParserError, ValueError):
        return None
    found = find_route(parts.url.decode("latin-1"))
    is_plain = parser.get_method() == b"POST" and parser.get_http_version() == "1.1" and parser.should_keep_alive()
    is_odd = parts.hosts != 1 or parts.headers.keys() & _NOT_PLAIN or b"%" in parts.url
    if is_odd or not (found and is_plain and 0 < size <= _LARGEST_BODY):
        return None
    return _Head(*found, parts.headers, size)


@lru_cache(maxsize=16)
def _response_start(
    status: int, headers: tuple[tuple[bytes, bytes], ...], date: tuple[bytes, bytes], last: bool
) -> bytes:
    lines = [b"%b: %b\r\n" % header for header in (date, *headers, *([(b"connection", b"close")] if last else ()))]
    return b"HTTP/1.1 %d %b\r\n%b" % (status, HTTPStatus(status).phrase.encode(), b"".join(lines))
