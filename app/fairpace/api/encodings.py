"""Unpacks a gzipped request body, up to the size that a plain one may have."""

import zlib

from fairpace.model.errors import InvalidError
from fairpace.model.limits import MAX_BODY_BYTES

_GZIP_START = b"\x1f\x8b"
_GZIP_FORMAT = 16 + zlib.MAX_WBITS
_GZIP = (b"gzip", b"x-gzip")
_COMPRESSIONS = (*_GZIP, b"br", b"compress", b"deflate", b"zstd")


def decoded(headers: dict[bytes, bytes], body: bytes) -> bytes:
    """Plain JSON passes whatever the header says: some clients put a charset there, and some proxies unpack bodies."""
    if body.lstrip()[:1] in (b"{", b""):
        return body
    named = (each.strip() for each in headers.get(b"content-encoding", b"").lower().split(b","))
    compressions = [each for each in named if each in _COMPRESSIONS]
    if len(compressions) == 1 and compressions[0] in _GZIP:
        return _gunzip(body)
    if compressions:
        raise _unsupported("Content-Encoding may only be gzip, applied once")
    if body.startswith(_GZIP_START):
        raise _unsupported("the body is gzipped, so send it with `Content-Encoding: gzip`")
    return body


def _gunzip(body: bytes) -> bytes:
    stream = zlib.decompressobj(_GZIP_FORMAT)
    try:
        plain = stream.decompress(body, MAX_BODY_BYTES + 1)
    except zlib.error:
        raise _damaged("is not valid gzip, though Content-Encoding says so") from None
    if len(plain) > MAX_BODY_BYTES:
        raise InvalidError(f"unpacked, the body exceeds {MAX_BODY_BYTES:,} bytes", code="too_large", status=413)
    if not stream.eof:
        raise _damaged("ends before its gzip stream does")
    if stream.unused_data:
        raise _damaged("goes on after its gzip stream; send one stream")
    return plain


def _unsupported(detail: str) -> InvalidError:
    return InvalidError(detail, code="unsupported_encoding", status=415)


def _damaged(fault: str) -> InvalidError:
    return InvalidError(f"the body {fault}", code="invalid_encoding", status=400)
