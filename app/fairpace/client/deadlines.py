"""Holds one try to its time in all. httpx's own timeout is for each read, so a slow answer could go on for ever."""

import asyncio
import threading
import time
from concurrent.futures import Future
from contextvars import copy_context
from typing import Any

import httpx


def send(http: httpx.Client, arguments: dict[str, Any]) -> httpx.Response:
    """A blocked socket or name lookup cannot be interrupted, so the try gets a thread that can be left behind."""
    request, ends = http.build_request(**arguments), time.monotonic() + arguments["timeout"]
    outcome: Future[httpx.Response] = Future()

    def fetch() -> None:
        try:
            response, parts = http.send(request, stream=True), []
            try:
                for part in response.iter_raw():
                    parts.append(part)
                    if time.monotonic() > ends:
                        raise _late(request)
            finally:
                response.close()
            headers = response.headers
            outcome.set_result(
                httpx.Response(response.status_code, headers=headers, content=b"".join(parts), request=request)
            )
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=copy_context().run, args=(fetch,), daemon=True).start()
    try:
        return outcome.result(arguments["timeout"])
    except TimeoutError:
        raise _late(request) from None


async def send_async(http: httpx.AsyncClient, arguments: dict[str, Any]) -> httpx.Response:
    request = http.build_request(**arguments)
    try:
        async with asyncio.timeout(arguments["timeout"]):
            return await http.send(request)
    except TimeoutError:
        raise _late(request) from None


def _late(request: httpx.Request) -> httpx.ReadTimeout:
    return httpx.ReadTimeout("timed out", request=request)
