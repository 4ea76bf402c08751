"""A call to the service as data, and the rules for trying it again."""

import random
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import httpx
from pydantic import ValidationError

from fairpace.client.bodies import encode
from fairpace.model import errors

T = TypeVar("T")

_ERRORS: dict[int, type[errors.FairpaceError]] = {
    **dict.fromkeys((400, 405, 413, 422, 431), errors.InvalidError),
    **dict.fromkeys((401, 403), errors.AccessError),
    404: errors.NotFoundError,
    **dict.fromkeys((409, 410, 412), errors.ConflictError),
    **dict.fromkeys((408, 429, 502, 503, 504), errors.UnavailableError),
}
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.02, 1.0


@dataclass(frozen=True)
class Call(Generic[T]):
    method: str
    path: str
    read: Callable[[bytes], T]
    body: Mapping[str, Any] | None = None
    if_match: str | None = None
    repeatable: bool = True  # an edit sent twice could undo another's, and a slow forecast is no quicker for it
    is_bulk: bool = False  # it may take seconds, so it has a deadline of its own, and waits out an overload


class Attempts(Generic[T]):
    """One call's tries within its deadline."""

    def __init__(self, call: Call[T], deadline: float) -> None:
        self._call = call
        self._content = None if call.body is None else encode(call.body)
        self._headers = {"If-Match": call.if_match} if call.if_match else {}
        # So that the service can tell if a proxy tidies an id into another.
        if "/campaigns/" in call.path or "/shared_budgets/" in call.path:
            self._headers["Fairpace-Path"] = call.path
        self._ends = time.monotonic() + deadline
        # A try that hangs must leave time for another.
        self._longest_try = deadline / 2 if call.repeatable else deadline
        self._pause = _FIRST_PAUSE

    def request(self) -> dict[str, Any]:
        return {
            "method": self._call.method,
            "url": self._call.path,
            "content": self._content,
            "headers": self._headers,
            "timeout": max(min(self._ends - time.monotonic(), self._longest_try), 0.001),
        }

    def result(self, response: httpx.Response) -> T:
        try:
            return self._call.read(response.content)
        except ValidationError:
            raise errors.FairpaceError(f"{response.url} did not answer as fairpace does", code="bad_answer") from None

    def pause_after(self, failure: httpx.Response | httpx.RequestError) -> float:
        """How long to wait before the next try. Raises if there is to be none."""
        error = _error(failure)
        pause = random.uniform(self._pause / 2, self._pause)
        self._pause = min(2 * self._pause, _LONGEST_PAUSE)
        is_overloaded = isinstance(failure, httpx.Response) and error.code == "overloaded"  # so it did not run
        if isinstance(failure, httpx.Response) and is_overloaded:
            pause = max(pause, int(wait) if (wait := failure.headers.get("Retry-After", "")).isdecimal() else 0)
        is_safe = self._call.repeatable or isinstance(failure, _NEVER_SENT) or (is_overloaded and self._call.is_bulk)
        if not (isinstance(error, errors.UnavailableError) and is_safe and time.monotonic() + pause < self._ends):
            raise error from failure if isinstance(failure, Exception) else None
        return pause


def _error(failure: httpx.Response | httpx.RequestError) -> errors.FairpaceError:
    if isinstance(failure, httpx.RequestError):
        url = failure.request.url
        cause = str(failure) or type(failure).__name__
        return errors.UnavailableError(
            f"no answer from {url.scheme}://{url.netloc.decode()}: {cause}", code="no_answer"
        )
    kind = _ERRORS.get(failure.status_code, errors.FairpaceError)
    try:
        problem = errors.Problem.model_validate_json(failure.content)
    except ValidationError:  # from a proxy
        return kind(
            f"HTTP {failure.status_code} {failure.reason_phrase}", code="http_error", status=failure.status_code
        )
    return kind(problem.detail, code=problem.code, status=problem.status, errors=problem.errors)
