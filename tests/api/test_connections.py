"""HTTP as clients really speak it."""

import json
import re
import socket

import pytest

from tests.support.pools import counted, unpaced
from tests.support.servers import Service, run, tool

UPGRADE = "Connection: Upgrade, HTTP2-Settings\r\nUpgrade: h2c\r\nHTTP2-Settings: AAMAAABk\r\n"
LAST = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n"
POST = "POST /v1/pools/x/allocate HTTP/1.1\r\nHost: localhost\r\n"


@pytest.fixture
def service(either_path):
    return either_path


def message(method, path, body, headers=""):
    content = json.dumps(body)
    start = f"{method} {path} HTTP/1.1\r\nHost: localhost\r\n"
    return f"{start}{headers}Content-Length: {len(content)}\r\n\r\n{content}".encode()


def statuses(replies):
    return list(map(int, re.findall(r"HTTP/1.1 (\d+) ", replies)))


def exchange(service, *pieces):
    with socket.create_connection(("127.0.0.1", service.port), timeout=10) as link:
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        for piece in pieces:
            link.sendall(piece)
        return b"".join(iter(lambda: link.recv(65536), b"")).decode()


def test_one_connection_may_split_pipeline_and_mix_its_requests(service, pool_id):
    path, content = service.create(pool_id, unpaced(a=99)), json.dumps({"rewards": {"a": 1}})
    start = f"POST {path}/allocate HTTP/1.1\r\nHost: localhost\r\n"
    plain = f"{start}Content-Length: {len(content)}\r\n\r\n{content}".encode()
    chunked = f"{start}Transfer-Encoding: chunked\r\n\r\n{len(content):x}\r\n{content}\r\n0\r\n\r\n".encode()
    last = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n"
    replies = exchange(
        service, *(plain[index : index + 1] for index in range(len(plain))), plain * 3 + chunked + plain + last
    )
    assert replies.count("HTTP/1.1 200 OK") == 7
    assert [part[0] for part in replies.split('"sequence":')[1:]] == list("123456")


@pytest.mark.parametrize(
    "lengths",
    ["Content-Length: 2\r\nContent-Length: 3", "Content-Length: 2\r\nTransfer-Encoding: chunked", "Content-Length: x"],
)
def test_a_request_of_unclear_length_is_refused(service, lengths):
    assert exchange(
        service, f"POST /v1/pools/x/allocate HTTP/1.1\r\nHost: localhost\r\n{lengths}\r\n\r\n{{}}".encode()
    ).startswith("HTTP/1.1 400")


def test_a_caller_that_stops_sending_still_gets_its_answer(service, pool_id):
    start = f"POST {service.create(pool_id, counted())}/allocate HTTP/1.1\r\nHost: localhost\r\n"
    with socket.create_connection(("127.0.0.1", service.port), timeout=10) as link:
        link.sendall(f'{start}Content-Length: 15\r\n\r\n{{"rewards": {{}}}}'.encode())
        link.shutdown(socket.SHUT_WR)
        assert link.recv(65536).startswith(b"HTTP/1.1 200")


def test_an_offer_to_upgrade_is_ignored_on_every_route(service, pool_id):
    path = f"/v1/pools/{pool_id}"
    allocate = message("POST", f"{path}/allocate", {"rewards": {"a": 1}}, UPGRADE)
    chunked = (
        f"PATCH {path} HTTP/1.1\r\nHost: localhost\r\n{UPGRADE}Transfer-Encoding: chunked\r\n\r\n2\r\n{{}}\r\n0\r\n\r\n"
    )
    create = message("PUT", path, unpaced(a=9), UPGRADE)
    assert statuses(exchange(service, create + allocate + chunked.encode() + LAST)) == [201, 200, 200, 200]
    assert statuses(exchange(service, allocate * 2 + LAST)) == [200] * 3
    curl = tool("curl"), "--silent", "--http2", "-X", "PUT", "-d", '{"budget": 7}'
    assert json.loads(run(*curl, f"{service.url}{path}/campaigns/b"))["budget"] == 7
    assert service.http.get(path).json()["spent"] == 3


@pytest.mark.parametrize("before", [b"", b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n\r\n"], ids=["first", "later"])
@pytest.mark.parametrize(
    ("rest", "status"),
    [
        (b"ab: cd\r\n" * 7_000 + b"Connection: close\r\n\r\n", 400),
        (b"ab: cd\r\n" * 8_200 + b"\r\n", 431),
        (b"ab: " + b"c" * 2**22, 431),
        (b"Transfer-Encoding: chunked\r\n\r\n0\r\n" + b"ab: cd\r\n" * 50_000, 431),
    ],
    ids=["fits", "many", "endless", "trailers"],
)
def test_a_head_has_a_limit(service, before, rest, status):
    with socket.create_connection(("127.0.0.1", service.port), timeout=10) as link:
        link.sendall(before)
        replies = b""
        while before and not replies.endswith(b"}"):
            replies += link.recv(4096)
        link.sendall(POST.encode() + rest)
        assert statuses(link.recv(4096).decode()) == [status]


@pytest.mark.slow
def test_a_stalled_head_or_body_times_out(service):
    stalls = ["PO", POST, f"{POST}Content-Length: 9\r\n\r\n{{", "GET /healthz HTTP/1.1\r\n"]
    links = [socket.create_connection(("127.0.0.1", service.port), timeout=20) for _ in stalls]
    for link, stall in zip(links, stalls, strict=True):
        link.sendall(stall.encode())
    for link in links:
        with link:
            assert statuses(b"".join(iter(lambda link=link: link.recv(4096), b"")).decode()) == [408]


@pytest.mark.slow
def test_a_stalled_request_does_not_delay_sigterm(tmp_path):
    with Service(tmp_path, "--request-timeout", 600, "--deadline", 600) as service:
        links = [socket.create_connection(("127.0.0.1", service.port)) for _ in range(3)]
        for link, stall in zip(links, ["", POST, f"{POST}Content-Length: 9\r\n\r\n{{"], strict=True):
            link.sendall(stall.encode())
        service.http.get("/healthz")
        service.process.terminate()
        assert service.process.wait(20) == 0
        assert "Traceback" not in service.output()


@pytest.mark.parametrize("hosts", ["", "Host: localhost\r\nhost: localhost\r\n"])
@pytest.mark.parametrize("line", ["POST /v1/pools/x/allocate", "GET /healthz"])
def test_a_missing_or_repeated_host_is_refused(service, line, hosts):
    request = f"{line} HTTP/1.1\r\n{hosts}Content-Length: 2\r\n\r\n{{}}".encode()
    assert statuses(exchange(service, request + LAST)) == [400, 200]


def test_probes_may_use_head_or_http_1_0(service):
    assert [service.http.head(path).status_code for path in ("/healthz", "/readyz")] == [200, 200]
    assert statuses(exchange(service, b"GET /v1/pools HTTP/1.0\r\n\r\n")) == [200]
