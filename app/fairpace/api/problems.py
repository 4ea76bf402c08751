"""Errors as RFC 9457 problem documents."""

import logging
from http import HTTPStatus

from fairpace.api import metrics
from fairpace.model.errors import FairpaceError, Problem

log = logging.getLogger(__name__)

Reply = tuple[int, tuple[tuple[bytes, bytes], ...], bytes]  # status, headers, content

MEDIA_TYPE = "application/problem+json"
_HEADERS = {
    401: ((b"www-authenticate", b"Bearer"),),
    415: ((b"accept-encoding", b"gzip"),),
    503: ((b"retry-after", b"1"),),
}


def problem_reply(error: Exception, *headers: tuple[bytes, bytes]) -> Reply:
    if not isinstance(error, FairpaceError):
        log.error("a request failed", exc_info=error)
        error = FairpaceError("the service failed; its log has the cause")
    metrics.ERRORS.labels(error.status, error.code).inc()
    title = HTTPStatus(error.status).phrase
    problem = Problem(title=title, status=error.status, code=error.code, detail=error.detail, errors=error.errors)
    all_headers = ((b"content-type", MEDIA_TYPE.encode()), *_HEADERS.get(error.status, ()), *headers)
    return error.status, all_headers, problem.model_dump_json().encode()
