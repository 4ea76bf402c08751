"""Errors as RFC 9457 problem documents."""

from http import HTTPStatus

from starlette.responses import Response

from fairpace.api import metrics
from fairpace.model.errors import FairpaceError, Problem

MEDIA_TYPE = "application/problem+json"
_HEADERS = {401: {"WWW-Authenticate": "Bearer"}, 503: {"Retry-After": "1"}}


def problem_response(error: FairpaceError, headers: dict[str, str] | None = None) -> Response:
    metrics.ERRORS.labels(error.status, error.code).inc()
    problem = Problem(
        title=HTTPStatus(error.status).phrase,
        status=error.status,
        code=error.code,
        detail=error.detail,
        errors=error.errors,
    )
    all_headers = _HEADERS.get(error.status, {}) | (headers or {})
    return Response(problem.model_dump_json(), error.status, all_headers, MEDIA_TYPE)
