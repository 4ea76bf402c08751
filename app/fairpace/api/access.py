"""Who may do what: bearer keys with roles or, without keys, anyone but a web page of another origin."""

import re
from functools import lru_cache
from hashlib import sha256
from hmac import compare_digest
from ipaddress import ip_address
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import SecretStr

from fairpace.api.proxies import is_proxied
from fairpace.api.settings import Settings
from fairpace.model.errors import AccessError, InvalidError, invalid_field

Role = Literal["allocate", "read", "admin"]
ROLES: tuple[Role, ...] = ("allocate", "read", "admin")

_SHORTEST_KEY = 16
_LONGEST_NAME = 64


class Key(NamedTuple):
    secret: str
    name: str  # "" if it has none


class Caller(NamedTuple):
    digest: str  # the start of the key's SHA-256
    name: str  # the key's, or else its digest
    roles: frozenset[Role]

    def require(self, role: Role) -> None:
        if role not in self.roles:
            raise AccessError(f"this API key lacks the {role} role")


_ANYONE = Caller("anonymous", "anonymous", frozenset(ROLES))


class Access:
    def __init__(self, settings: Settings) -> None:
        self._callers: dict[bytes, Caller] = {}
        names: dict[bytes, str] = {}
        for role in ROLES:
            for key in keys_for(settings, role):
                digest = sha256(key.secret.encode()).digest()
                if key.name and names.setdefault(digest, key.name) != key.name:
                    raise invalid_field(f"{role}_keys", "one key has two names")
                held = self._callers[digest].roles if digest in self._callers else frozenset()
                short, roles = digest.hex()[:8], held | set(ROLES if role == "admin" else [role])
                self._callers[digest] = Caller(short, names.get(digest, short), roles)
        self._any_host, self.has_keys = settings.allow_anonymous, bool(self._callers)
        if not (self._callers or settings.allow_anonymous or is_loopback(settings.host)):
            raise InvalidError(
                f"{settings.host} is reachable from other machines, so API keys are required: "
                "set FAIRPACE_ADMIN_KEYS or --admin-keys-file, or opt out with --allow-anonymous"
            )

    def identify(self, headers: dict[bytes, bytes], http_version: str = "1.1") -> Caller:
        if self._callers:
            return self._by_key(headers.get(b"authorization", b""))
        host, origin = headers.get(b"host", b"localhost"), headers.get(b"origin")
        if origin is not None and origin.partition(b"://")[2] != host:
            raise AccessError("a web page of another origin may not call this service", code="cross_origin")
        # A page can also point its own domain at 127.0.0.1, and so pass as the same origin.
        if not (self._any_host or _names_loopback(host)):
            raise AccessError("without API keys or --allow-anonymous, Host must be localhost", code="cross_origin")
        if not self._any_host and is_proxied(headers, http_version):  # it would make every caller look local
            raise AccessError("behind a proxy, set API keys, or opt out with --allow-anonymous", code="needs_keys")
        return _ANYONE

    def _by_key(self, authorization: bytes) -> Caller:
        scheme, _, key = authorization.partition(b" ")
        presented, found = sha256(key.strip()).digest(), None
        for digest, caller in self._callers.items():
            if compare_digest(digest, presented):
                found = caller
        if found is None or scheme.lower() != b"bearer":
            raise AccessError("send a known API key as `Authorization: Bearer KEY`", code="unauthorized", status=401)
        return found


def keys_for(settings: Settings, role: Role) -> list[Key]:
    listed: SecretStr | None = getattr(settings, f"{role}_keys")
    keys = [key.strip() for key in listed.get_secret_value().split(",") if key.strip()] if listed else []
    if file := getattr(settings, f"{role}_keys_file"):
        keys += _read_keys(file, f"{role}_keys_file")
    return [_key(each, f"{role}_keys") for each in keys]


def _key(text: str, field: str) -> Key:
    """KEY, or NAME: KEY. A key may hold a colon but no space, so none is taken for a name."""
    name, _, secret = (part.strip() for part in text.rpartition(": "))
    if not re.fullmatch(rf"[!-~]{{{_SHORTEST_KEY},}}", secret):
        rule = f"a key needs {_SHORTEST_KEY} or more ASCII characters, and no spaces"
        raise invalid_field(field, f"{rule}. A name goes before it, as in `billing: KEY`")
    if len(name) > _LONGEST_NAME or not name.isprintable():
        raise invalid_field(field, f"a key's name takes up to {_LONGEST_NAME} printable characters")
    return Key(secret, name)


def _read_keys(file: Path, field: str) -> list[str]:
    try:
        lines = file.read_text(encoding="utf-8-sig", errors="replace").splitlines()
    except OSError as error:
        raise invalid_field(field, f"cannot be read: {error.strerror}") from None
    keys = [line.strip() for line in lines if line.strip() and not line.lstrip().startswith("#")]
    if not keys:  # an empty secret must not quietly turn access control off
        raise invalid_field(field, f"{file} holds no key")
    return keys


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


@lru_cache(maxsize=64)
def _names_loopback(host_header: bytes) -> bool:
    return is_loopback(re.sub(r":\d*$", "", host_header.decode("latin-1")).strip("[]"))
