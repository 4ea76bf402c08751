"""The outermost ASGI app. It identifies the caller, reads the body, and answers the per-impression routes itself,
because FastAPI's machinery costs several times what a decision does. Everything else goes on to FastAPI.
"""

import re
from contextlib import suppress
from time import perf_counter

from pydantic_core import to_json
from starlette.types import ASGIApp, Receive, Scope, Send

from fairpace.api import metrics, proxies
from fairpace.api.access import Access
from fairpace.api.bodies import Bodies
from fairpace.api.decisions import DIRECT_ROUTES, find_route
from fairpace.api.encodings import decoded
from fairpace.api.problems import Reply, problem_reply
from fairpace.api.recording.recorder import Recorder
from fairpace.model.errors import InvalidError, invalid_field
from fairpace.model.requests import Batch, Request
from fairpace.model.validation import parse_json
from fairpace.store.pools.allocator import Allocator

Headers = dict[bytes, bytes]

_ONLY_ASKS = re.compile("POST /v1/pools/[^/]+/forecast")
_JSON = ((b"content-type", b"application/json"),)


class Gateway:
    def __init__(
        self, app: ASGIApp, access: Access, allocator: Allocator, seconds_to_send: float, recorder: Recorder | None
    ) -> None:
        self._recorder = recorder
        self.seconds_to_send = seconds_to_send
        self._app = app
        self._access = access
        self._allocator = allocator
        self._bodies = Bodies()
        self._observers = {name: metrics.LATENCY.labels(name).observe for name in DIRECT_ROUTES}

    async def answer(self, name: str, pool_id: str, headers: Headers, body: bytes, started: float) -> Reply:
        """Serve a direct route."""
        route = DIRECT_ROUTES[name]
        try:
            caller = self._access.identify(headers)  # before a stranger's body is unpacked
            body = decoded(headers, body)
            self._bodies.hold(len(body))
            try:
                asked = parse_json(route.body, body)
                answer = await route.handle(self._allocator, caller, pool_id, asked)
            finally:
                self._bodies.release(len(body))
            if self._recorder and isinstance(asked, Request):
                self._recorder.add(pool_id, asked, answer, body)
            elif self._recorder and isinstance(asked, Batch):
                for request, decision in zip(asked.requests, answer["decisions"], strict=True):
                    self._recorder.add(pool_id, request, decision)
            return 200, _JSON, to_json(answer)
        except Exception as error:
            return problem_reply(error)
        finally:
            self._observers[name](perf_counter() - started)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        try:
            reply = await self._guarded(scope, receive, send)
        except Exception as error:
            reply = problem_reply(error)
        if reply:
            status, headers, content = reply
            length = (b"content-length", b"%d" % len(content))
            await send({"type": "http.response.start", "status": status, "headers": [*headers, length]})
            await send({"type": "http.response.body", "body": content})
        return None

    async def _guarded(self, scope: Scope, receive: Receive, send: Send) -> Reply | None:
        """None if FastAPI has answered."""
        started, headers, direct = perf_counter(), dict(scope["headers"]), find_route(scope["path"])
        proxies.check_host(scope)
        proxies.check_path(scope["path"], headers)
        if not scope["path"].startswith(("/v1/", "/metrics")):
            await self._pass_on(scope, receive, send)
            return None
        caller = self._access.identify(headers, scope["http_version"])  # before a stranger's body is read
        if direct and scope["method"] != "POST":
            refusal = InvalidError("this route takes only POST", code="method_not_allowed", status=405)
            return problem_reply(refusal, (b"allow", b"POST"))
        if direct:
            return await self.answer(*direct, headers, await self._bodies.read(headers, receive), started)
        if "\n" in scope["path"]:  # the router would drop one at the end, and so edit another campaign
            raise invalid_field("path", "must not contain control characters")
        only_reads = scope["method"] in ("GET", "HEAD") or _ONLY_ASKS.fullmatch(f"{scope['method']} {scope['path']}")
        caller.require("read" if only_reads else "admin")
        sent = await self._bodies.read(headers, receive)
        body = decoded(headers, sent)
        unpacked_size = 0 if body is sent else len(body)  # or many small requests could fill the memory
        self._bodies.hold(unpacked_size)
        try:
            await self._pass_on({**scope, "state": {"caller": caller, "body": body}}, receive, send)
        finally:
            self._bodies.release(unpacked_size)
        return None

    async def _pass_on(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["method"] == "HEAD":  # FastAPI's routes take only GET. uvicorn keeps its own scope, and sends no body
            scope = {**scope, "method": "GET"}
        with suppress(Exception):  # Starlette raises again what its handler has logged and answered
            await self._app(scope, receive, send)
