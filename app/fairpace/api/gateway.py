"""The outermost ASGI app. It identifies the caller, reads the body, and answers the per-impression routes itself,
because FastAPI's machinery costs several times what a decision does. Everything else goes on to FastAPI.
"""

import logging
from time import perf_counter

from pydantic_core import to_json
from starlette.types import ASGIApp, Receive, Scope, Send

from fairpace.api import metrics
from fairpace.api.access import Access
from fairpace.api.bodies import Bodies
from fairpace.api.decisions import DIRECT_ROUTES, DirectRoute
from fairpace.api.problems import problem_response
from fairpace.model.errors import FairpaceError, InvalidError
from fairpace.model.validation import parse_json
from fairpace.store.allocator import Allocator

log = logging.getLogger(__name__)

_POOLS = "/v1/pools/"
_JSON = (b"content-type", b"application/json")


class Gateway:
    def __init__(self, app: ASGIApp, access: Access, allocator: Allocator) -> None:
        self.app = app
        self._access = access
        self._allocator = allocator
        self._bodies = Bodies()
        self._observers = {name: metrics.LATENCY.labels(name).observe for name in DIRECT_ROUTES}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        started, path = perf_counter(), scope["path"]
        pool_id, _, name = path[len(_POOLS) :].partition("/")
        route = DIRECT_ROUTES.get(name) if path.startswith(_POOLS) else None
        try:
            if route:
                await self._answer(route, pool_id, scope, receive, send)
            elif path.startswith("/v1/") or path == "/metrics":
                await self._forward(scope, receive, send)
            else:
                await self.app(scope, receive, send)
        except FairpaceError as error:
            await problem_response(error, {"Allow": "POST"} if error.status == 405 else None)(scope, receive, send)
        except Exception:
            log.exception("a request failed", extra={"path": path})
            await problem_response(FairpaceError("the service failed; its log has the cause"))(scope, receive, send)
        if route:
            self._observers[name](perf_counter() - started)
        return None

    async def _answer(self, route: DirectRoute, pool_id: str, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["method"] != "POST":
            raise InvalidError("this route takes only POST", code="method_not_allowed", status=405)
        caller = self._access.identify(scope["headers"])
        body = await self._bodies.read(scope, receive)
        try:
            answer = to_json(await route.handle(self._allocator, caller, pool_id, parse_json(route.body, body)))
        finally:
            self._bodies.release(body)
        headers = [_JSON, (b"content-length", b"%d" % len(answer))]
        await send({"type": "http.response.start", "status": 200, "headers": headers})
        await send({"type": "http.response.body", "body": answer})

    async def _forward(self, scope: Scope, receive: Receive, send: Send) -> None:
        caller = self._access.identify(scope["headers"])
        caller.require("read" if scope["method"] in ("GET", "HEAD") else "admin")
        body = await self._bodies.read(scope, receive)
        try:
            await self.app({**scope, "state": {"caller": caller, "body": body}}, receive, send)
        finally:
            self._bodies.release(body)
