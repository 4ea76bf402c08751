"""What can be told of a proxy in front of the service, and of what it has done to a request."""

from urllib.parse import unquote

from starlette.types import Scope

from fairpace.model.errors import ConflictError, InvalidError

_FORWARDING = frozenset(
    (b"forwarded", b"via", b"x-forwarded-for", b"x-forwarded-host", b"x-forwarded-proto", b"x-real-ip")
)
_SENT_PATH = b"fairpace-path"
_ADVICE = "docs/operator.md shows how to keep nginx from doing so"


def is_proxied(headers: dict[bytes, bytes], http_version: str = "1.1") -> bool:
    """Whether a proxy shows itself. One that speaks HTTP/1.1 and adds no header cannot be told from a local caller.

    By default nginx adds none, but older ones speak HTTP/1.0 and still say that they will close.
    """
    return not _FORWARDING.isdisjoint(headers) or (http_version == "1.0" and headers.get(b"connection") == b"close")


def check_host(scope: Scope) -> None:
    """A proxy and the service must agree on whom a request is for."""
    hosts = sum(name == b"host" for name, _ in scope["headers"])
    if hosts > 1 or (hosts == 0 and scope["http_version"] != "1.0"):
        raise InvalidError("send exactly one Host header", code="bad_request", status=400)


def check_path(path: str, headers: dict[bytes, bytes]) -> None:
    """The client repeats the path in a header, where it may hold an id."""
    if _SENT_PATH in headers and unquote(headers[_SENT_PATH].decode("latin-1")) != path:
        raise InvalidError(f"a proxy altered the path; {_ADVICE}", code="altered_path", status=400)


def may_be_altered(scope: Scope) -> bool:
    headers = dict(scope["headers"])
    return _SENT_PATH not in headers and is_proxied(headers, scope["http_version"])


def lookalike(campaign: str, other: str) -> ConflictError:
    """Where a proxy may have tidied the path, an edit of `b` could have been meant for `a/../b`."""
    return ConflictError(
        f"a proxy may have turned {other!r} into {campaign!r}: repeat the path in a Fairpace-Path header",
        code="altered_path",
    )
