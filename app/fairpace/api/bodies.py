"""Reads request bodies within limits on size, time and the memory that all of them take together."""

import asyncio

from starlette.types import Message, Receive, Scope

from fairpace.model.errors import InvalidError, UnavailableError
from fairpace.model.limits import MAX_BODY_BYTES

_MOST_BYTES_HELD = 4 * MAX_BODY_BYTES
_SECONDS_TO_SEND = 30


class Bodies:
    """`read` charges a body against the worker's allowance, until `release`."""

    def __init__(self) -> None:
        self._held = 0

    async def read(self, scope: Scope, receive: Receive) -> bytes:
        message = await receive()
        body: bytes = message.get("body", b"")
        if message.get("more_body") or message["type"] != "http.request":
            body = await self._read_rest(scope, receive, message)
        self._hold(len(body))
        return body

    def release(self, body: bytes) -> None:
        self._held -= len(body)

    def _hold(self, size: int) -> None:
        if self._held + size > _MOST_BYTES_HELD and size:
            raise UnavailableError("too many large bodies are being handled; this one did not run", code="overloaded")
        self._held += size

    async def _read_rest(self, scope: Scope, receive: Receive, message: Message) -> bytes:
        declared, parts, size = int(dict(scope["headers"]).get(b"content-length", 0)), [], 0
        try:
            async with asyncio.timeout(_SECONDS_TO_SEND):
                while message["type"] == "http.request":
                    part = message.get("body", b"")
                    if max(declared, size + len(part)) > MAX_BODY_BYTES:
                        raise InvalidError(f"the body exceeds {MAX_BODY_BYTES:,} bytes", code="too_large", status=413)
                    self._hold(len(part))
                    size += len(part)
                    parts.append(part)
                    if not message.get("more_body"):
                        return b"".join(parts)
                    message = await receive()
        except TimeoutError:
            pass
        finally:
            self._held -= size
        raise InvalidError("the body did not arrive whole", code="incomplete_body", status=408)
