"""What ordinary HTTP tools send: HEAD, and compressed bodies."""

import gzip
import json
import zlib

import pytest

from fairpace.model.limits import MAX_BODY_BYTES
from tests.support.pools import unpaced

GZIP = {"Content-Encoding": "gzip"}
REQUEST = b'{"rewards": {"a": 1}}'


def test_head_answers_as_get_does_without_the_body(service, pool_id):
    pool = service.create(pool_id, unpaced(a=5))
    paths = ["/", "/docs", "/openapi.json", "/metrics", "/v1/caller", "/v1/pools", "/v1/pools/missing", "/nowhere"]
    for path in (*paths, pool, f"{pool}/campaigns/a", f"{pool}/history", f"{pool}/delivery", f"{pool}/allocate"):
        # A body after the first answer would spoil the second, which comes on the same connection.
        head, get = (service.http.request(method, path, headers={"Accept": "text/csv"}) for method in ("HEAD", "GET"))
        assert head.status_code == get.status_code, path
        assert [head.headers.get(name) == get.headers.get(name) for name in ("content-type", "etag")] == [True] * 2
    assert service.http.post(pool).headers["Allow"] == "DELETE, GET, HEAD, PATCH, PUT"


def test_a_gzipped_body_is_read(either_path, pool_id):
    http, pool = either_path.http, f"/v1/pools/{pool_id}"
    assert http.put(pool, content=gzip.compress(json.dumps(unpaced(a=5)).encode()), headers=GZIP).status_code == 201
    largest = gzip.compress(REQUEST.ljust(MAX_BODY_BYTES))
    for body, coding in (
        (largest, "gzip"),
        (iter([largest]), "X-GZIP, identity"),
        (REQUEST, "gzip"),
        (REQUEST, "UTF-8"),
    ):
        reply = http.post(f"{pool}/allocate", content=body, headers={"Content-Encoding": coding})
        assert reply.json().get("campaign") == "a", reply.text
    for _ in range(3):  # more than may be held at once, were any of it not given back
        assert http.patch(pool, content=gzip.compress(b"{}".ljust(MAX_BODY_BYTES)), headers=GZIP).status_code == 200


def bomb():
    """A gigabyte in about a megabyte. Each flushed block stands alone, so one can be repeated."""
    packer = zlib.compressobj(wbits=31)
    first, block = (packer.compress(b" " * 2**20) + packer.flush(zlib.Z_FULL_FLUSH) for _ in range(2))
    return first + block * 1023


@pytest.mark.parametrize(
    ("body", "coding", "status", "cause"),
    [
        (bomb(), "gzip", 413, "unpacked"),
        (gzip.compress(REQUEST.ljust(MAX_BODY_BYTES + 1)), "gzip", 413, "unpacked"),
        (gzip.compress(REQUEST)[:-4], "gzip", 400, "ends before"),
        (gzip.compress(REQUEST)[:-8] + bytes(8), "gzip", 400, "not valid gzip"),
        (gzip.compress(REQUEST) * 2, "gzip", 400, "one stream"),
        (gzip.compress(REQUEST), "identity", 415, "Content-Encoding: gzip"),
        (gzip.compress(gzip.compress(REQUEST)), "gzip, gzip", 415, "applied once"),
        (zlib.compress(REQUEST), "deflate", 415, "only be gzip"),
    ],
    ids=["bomb", "a byte too large", "cut short", "wrong checksum", "two streams", "undeclared", "twice", "deflate"],
)
def test_a_body_that_cannot_be_unpacked_is_refused_with_the_cause(either_path, body, coding, status, cause):
    for method, path in (("POST", "/v1/pools/p/allocate"), ("PUT", "/v1/pools/p")):
        reply = either_path.http.request(method, path, content=body, headers={"Content-Encoding": coding})
        assert (reply.status_code, cause in reply.json()["detail"]) == (status, True), reply.text
        assert reply.headers.get("Accept-Encoding") == ("gzip" if status == 415 else None)
