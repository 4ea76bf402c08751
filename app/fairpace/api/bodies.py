"""Reads request bodies within limits on their size, and on the memory that all of them take together."""

from starlette.types import Receive

from fairpace.model.errors import InvalidError, UnavailableError
from fairpace.model.limits import MAX_BODY_BYTES

_MOST_BYTES_HELD = 2 * MAX_BODY_BYTES  # parsed, they take about ten times as much


class Bodies:
    def __init__(self) -> None:
        self._held = 0

    def hold(self, size: int) -> None:
        if self._held + size > _MOST_BYTES_HELD:
            raise UnavailableError("too many large bodies are being handled; this one did not run", code="overloaded")
        self._held += size

    def release(self, size: int) -> None:
        self._held -= size

    async def read(self, headers: dict[bytes, bytes], receive: Receive) -> bytes:
        declared, parts, size = int(headers.get(b"content-length", b"").lstrip(b"0") or 0), [], 0
        try:
            _check_size(declared)
            while (message := await receive())["type"] == "http.request":
                parts.append(message.get("body", b""))
                _check_size(size + len(parts[-1]))
                self.hold(len(parts[-1]))
                size += len(parts[-1])
                if not message.get("more_body"):
                    return b"".join(parts)
        finally:
            self.release(size)
        raise InvalidError("the body did not arrive whole", code="incomplete_body", status=408)


def _check_size(size: int) -> None:
    if size > MAX_BODY_BYTES:
        raise InvalidError(f"the body exceeds {MAX_BODY_BYTES:,} bytes", code="too_large", status=413)
