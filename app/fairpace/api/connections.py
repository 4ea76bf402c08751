"""uvicorn's HTTP protocol, with what it lacks: limits on a request's head and time, and ignoring offers to upgrade."""

import asyncio
from typing import Any

import httptools
from uvicorn.protocols.http.httptools_impl import STATUS_LINE, HttpToolsProtocol

from fairpace.api.problems import problem_reply
from fairpace.model.errors import InvalidError
from fairpace.model.limits import MAX_HEAD_BYTES

_SLICE = 16 * 1024  # parsed at a time, so that a head is stopped before much of it is held
_SECONDS_AT_SHUTDOWN = 1
_LINGER_SECONDS = 2


class GuardedProtocol(HttpToolsProtocol):
    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._seconds_to_send: float = self.app.seconds_to_send
        self._head_bytes = 0  # parsed so far
        self._idle_bytes = 0  # fed since the parser last gave anything, which it may be holding
        self._is_in_head = self._is_refused = False
        self._stall: asyncio.TimerHandle | None = None

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._allow(self.timeout_keep_alive)

    def connection_lost(self, error: Exception | None) -> None:
        self._allow(None)
        super().connection_lost(error)

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        if not self._stall:  # blank lines begin no request, but end the wait for one
            self._allow(self.timeout_keep_alive)
        while data and not self._is_refused:
            part, data = data[:_SLICE], data[_SLICE:]
            self._idle_bytes += len(part)
            try:
                self.parser.feed_data(part)
            except httptools.HttpParserUpgrade as upgrade:
                data = self._without_upgrade() + part[upgrade.args[0] :] + data
            except httptools.HttpParserError:
                self._refuse(InvalidError("the request is not valid HTTP/1.1", code="bad_request", status=400))
            self._check_size()

    def eof_received(self) -> bool:  # type: ignore[override]
        """A caller that has finished sending still gets its answer."""
        cycle = self.cycle
        if not cycle or cycle.more_body or cycle.response_complete:
            return False
        cycle.keep_alive = False
        return True

    def shutdown(self) -> None:
        if self._stall:
            self._allow(min(self._stall.when() - self.loop.time(), _SECONDS_AT_SHUTDOWN))
        super().shutdown()

    def on_message_begin(self) -> None:
        super().on_message_begin()
        self._head_bytes, self._idle_bytes, self._is_in_head = 0, 0, True
        self._allow(self._seconds_to_send)

    def on_url(self, url: bytes) -> None:
        self._head_bytes += len(url)
        super().on_url(url)

    def on_header(self, name: bytes, value: bytes) -> None:
        self._head_bytes += len(name) + len(value) + len(b": \r\n")
        if self._is_in_head:  # else it is a trailer
            super().on_header(name, value)

    def on_headers_complete(self) -> None:
        self._check_size()
        if self.parser.get_method() == b"CONNECT":
            self._refuse(InvalidError("this is not a proxy", code="bad_request", status=400))
        if self._is_served():
            super().on_headers_complete()
            self._idle_bytes, self._is_in_head = 0, False

    def on_body(self, body: bytes) -> None:
        self._idle_bytes = 0
        if self._is_served():
            super().on_body(body)

    def on_message_complete(self) -> None:
        if self._is_served():
            self._allow(self.timeout_keep_alive if self.cycle.response_complete else None)
            super().on_message_complete()

    def _is_served(self) -> bool:
        return not (self._is_refused or self.parser.should_upgrade())

    def _without_upgrade(self) -> bytes:
        """The parser skips the body of a request that offers to upgrade. So a new one gets it without the offer."""
        version = self.parser.get_http_version().encode()
        lines = [b"%b %b HTTP/%b" % (self.parser.get_method(), self.url, version)]
        lines += [b"%b: %b" % header for header in self.headers if header[0] != b"upgrade"]
        self.parser = httptools.HttpRequestParser(self)
        self.parser.set_dangerous_leniencies(lenient_data_after_close=True)
        return b"\r\n".join([*lines, b"", b""])

    def _check_size(self) -> None:
        if max(self._head_bytes, self._idle_bytes - _SLICE) > MAX_HEAD_BYTES:
            self._refuse(InvalidError(f"the headers exceed {MAX_HEAD_BYTES:,} bytes", code="too_large", status=431))

    def _allow(self, seconds: float | None) -> None:
        """For the rest of the request that is arriving."""
        if self._stall:
            self._stall.cancel()
        self._stall = None if seconds is None else self.loop.call_later(seconds, self._time_out)

    def _time_out(self) -> None:
        if self._is_refused or not self.scope:
            self.transport.abort()
        elif self.pipeline or (self.cycle and not (self.cycle.more_body or self.cycle.response_complete)):
            # It is waiting for an earlier answer, not being sent slowly.
            self._allow(self._seconds_to_send)
        else:
            self._refuse(InvalidError("the request did not arrive whole in time", code="incomplete_body", status=408))

    def _refuse(self, error: InvalidError) -> None:
        """What follows cannot be read, so the connection ends."""
        if self._is_refused:
            return
        self._is_refused, cycle = True, self.cycle
        if self.pipeline or (self._is_in_head and cycle and not cycle.response_complete):
            cycle.keep_alive = False  # earlier requests still get their answers
            self._allow(self._seconds_to_send)
            return
        if self._is_in_head or not cycle or not cycle.more_body or not cycle.response_started:
            status, headers, content = problem_reply(error, (b"connection", b"close"))
            lines = [b"%b: %b\r\n" % header for header in (*headers, (b"content-length", b"%d" % len(content)))]
            self.transport.write(b"".join([STATUS_LINE[status], *lines, b"\r\n", content]))
        if cycle and not cycle.response_complete:
            cycle.disconnected = True
            cycle.message_event.set()
        # Closing while the caller still sends would reset the connection, and lose the answer.
        self.transport.write_eof()
        self.flow.resume_reading()
        self._allow(_LINGER_SECONDS)
