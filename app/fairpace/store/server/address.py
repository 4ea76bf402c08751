"""Reads a Redis URL. Nothing here puts a password in a message."""

from dataclasses import dataclass, field
from typing import Any
from urllib.parse import parse_qsl, unquote, urlsplit

from fairpace.model.errors import InvalidError, invalid_field

Host = tuple[str, int]

_SCHEMES = ("redis", "rediss", "redis+sentinel", "rediss+sentinel", "redis+cluster", "rediss+cluster", "unix")
_TLS_OPTIONS = ("ssl_ca_certs", "ssl_certfile", "ssl_keyfile", "ssl_cert_reqs", "ssl_check_hostname")
_OTHER_OPTIONS = ("db", "username", "password", "sentinel_username", "sentinel_password")


@dataclass(frozen=True)
class Address:
    hosts: list[Host]
    socket: str | None
    sentinel_service: str | None
    db: int
    tls: dict[str, Any]
    login: dict[str, str] = field(repr=False)
    sentinel_login: dict[str, str] = field(repr=False)

    def __str__(self) -> str:
        return self.socket or ",".join(f"{host}:{port}" for host, port in self.hosts)


def parse_address(url: str) -> Address:
    try:
        return _parse(url)
    except ValueError:
        # The parser's own message may quote part of the password.
        raise _refusal("cannot be read; percent-encode any / ? # [ ] in the password") from None


def _parse(url: str) -> Address:
    scheme, _, rest = url.strip().partition("://")
    scheme = scheme.replace("valkey", "redis")
    if scheme not in _SCHEMES:
        raise _refusal(f"must start with one of {', '.join(f'{each}://' for each in _SCHEMES)}")
    authority = rest.split("/")[0].split("?")[0]
    userinfo, _, host_list = authority.rpartition("@")
    tail = urlsplit("//host" + rest.removeprefix(authority))
    options = dict(parse_qsl(tail.query))
    if options.keys() - {*_TLS_OPTIONS, *_OTHER_OPTIONS} or (scheme != "unix" and "@" in tail.path + tail.fragment):
        raise _refusal(f"takes only the options {', '.join(_OTHER_OPTIONS + _TLS_OPTIONS)}; percent-encode passwords")
    username, _, password = map(unquote, userinfo.partition(":"))
    login = {"username": options.get("username", username), "password": options.get("password", password)}
    sentinel_login = {name: options.get(f"sentinel_{name}", "") for name in login}
    path = [] if scheme == "unix" else [unquote(part) for part in tail.path.split("/") if part]
    is_sentinel = scheme.endswith("+sentinel")
    if is_sentinel and not path:
        raise _refusal("needs the name of the service, as in redis+sentinel://host1:26379,host2:26379/mymaster")
    service = path.pop(0) if is_sentinel else None
    hosts = [] if scheme == "unix" else [urlsplit(f"//{each}") for each in host_list.split(",")]
    db = options.get("db", path[0] if path else "0")
    if not db.isdecimal():
        raise _refusal("must end with a database's number, such as /0, or with none; percent-encode passwords")
    return Address(
        hosts=[(each.hostname or "localhost", each.port or (26379 if is_sentinel else 6379)) for each in hosts],
        socket=unquote(tail.path) if scheme == "unix" else None,
        sentinel_service=service,
        db=int(db),
        tls=_tls(scheme, options),
        login={name: value for name, value in login.items() if value},
        sentinel_login={name: value for name, value in sentinel_login.items() if value},
    )


def _tls(scheme: str, options: dict[str, str]) -> dict[str, Any]:
    tls: dict[str, Any] = {name: options[name] for name in _TLS_OPTIONS if name in options}
    if not scheme.startswith("rediss"):
        if tls:
            raise _refusal("has TLS options, so it must start with rediss")
        return {}
    if "ssl_check_hostname" in tls:
        tls["ssl_check_hostname"] = tls["ssl_check_hostname"].lower() not in ("false", "no", "0")
    return tls | {"ssl": True}


def _refusal(message: str) -> InvalidError:
    return invalid_field("redis_url", message)
