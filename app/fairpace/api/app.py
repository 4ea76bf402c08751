"""Puts one worker's app together."""

import asyncio
import gc
import multiprocessing
import os
import signal
import threading
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from functools import cache, partial
from http import HTTPStatus
from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.routing import APIRoute
from starlette.exceptions import HTTPException

from fairpace.api import campaigns, change_log, forecasts, health, metrics, openapi, pools, reports
from fairpace.api.access import Access
from fairpace.api.dashboard.pages import add_pages
from fairpace.api.gateway import Gateway
from fairpace.api.logs import log_config
from fairpace.api.problems import problem_reply
from fairpace.api.recording.recorder import Recorder
from fairpace.api.settings import Settings
from fairpace.forecasts.forecaster import Forecaster
from fairpace.model.errors import FairpaceError
from fairpace.model.validation import describe
from fairpace.planner.helper import Helper
from fairpace.planner.scorer import Scorer
from fairpace.store.recorded import Shelf
from fairpace.store.store import Store
from fairpace.store.upkeep import keep_up

_SECONDS_TO_FINISH_RECORDING = 5


def create_api() -> FastAPI:
    api = FastAPI(
        title="fairpace",
        summary="Online allocation with hard budgets and fairness.",
        version=version("fairpace"),
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=_lifespan,
        generate_unique_id_function=openapi.operation_id,
        exception_handlers=dict.fromkeys(
            (FairpaceError, HTTPException, RequestValidationError, Exception), _as_problem
        ),
    )
    api.include_router(pools.router)
    api.include_router(campaigns.router)
    api.include_router(reports.router)
    api.include_router(change_log.router)
    api.include_router(forecasts.router)
    api.include_router(health.router)
    add_pages(api)
    api.openapi = cache(partial(openapi.document, api))  # type: ignore[method-assign]
    return api


def create_app(settings: Settings, store_url: str) -> Gateway:
    api = create_api()
    api.state.settings, api.state.draining = settings, False
    helper = api.state.helper = Helper(store_url, log_config(settings.log_level))
    api.state.store = Store(
        store_url,
        planner=lambda _: helper,
        deadline=settings.deadline,
        max_queue=settings.max_queue,
        wait_replicas=settings.wait_replicas,
        on_failure=metrics.count_store_error,
        on_loss=metrics.FORGOTTEN.inc,
    )
    api.state.forecaster = Forecaster(api.state.store)
    api.state.scorer = Scorer(api.state.store, store_url)
    api.state.recorder = settings.record and Recorder(
        Shelf(settings.record, settings.record_share, int(settings.record_max_mb * 1e6)),
        settings.record_share,
        api.state.store,
    )
    return Gateway(api, Access(settings), api.state.store.allocator, settings.request_timeout, api.state.recorder)


@asynccontextmanager
async def _lifespan(api: FastAPI) -> AsyncIterator[None]:
    _drain_on_signal(api)
    _end_with_supervisor()
    gc.freeze()  # what is loaded by now lives for ever, and scanning it would show in the latency tail
    gc.set_threshold(20_000)  # above what the requests in flight hold, which is freed without a collection
    async with api.state.store as store:
        api.state.helper.start()
        upkeep = asyncio.create_task(keep_up(store, api.state.forecaster.renew_outlook, api.state.scorer.renew))
        if api.state.recorder:
            await api.state.recorder.begin()
        recording = api.state.recorder and asyncio.create_task(api.state.recorder.keep_writing())
        yield
        upkeep.cancel()
        if recording:
            api.state.recorder.close()
            await asyncio.wait([recording], timeout=_SECONDS_TO_FINISH_RECORDING)


def _drain_on_signal(api: FastAPI) -> None:
    """Turn readiness red at once. uvicorn's own handler then serves on for --drain-seconds."""
    stop = signal.getsignal(signal.SIGTERM)

    def drain(*arguments: Any) -> None:
        api.state.draining = True
        stop(*arguments)  # type: ignore[misc,operator]

    if callable(stop) and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGTERM, drain)


def _end_with_supervisor() -> None:
    """A worker that outlived a killed supervisor would keep the port from the next start."""
    if supervisor := multiprocessing.parent_process():

        def watch() -> None:
            supervisor.join()
            os._exit(1)

        threading.Thread(target=watch, daemon=True).start()


async def _as_problem(request: Request, error: Any) -> Response:
    status, headers, content = problem_reply(_translated(error))
    response = Response(content, status, {name.decode(): value.decode() for name, value in headers})
    if status == 405:  # Starlette would name only the first route's method
        routers = pools.router, campaigns.router, forecasts.router
        routes = [route for router in routers for route in router.routes if isinstance(route, APIRoute)]
        methods = {
            each for route in routes if route.path_regex.match(request.scope["path"]) for each in route.methods or ()
        }
        methods = methods or {"GET"}
        response.headers["Allow"] = ", ".join(sorted(methods | {"HEAD"} if "GET" in methods else methods))
    return response


def _translated(error: Any) -> Any:
    if isinstance(error, RequestValidationError):
        return describe([detail | {"loc": detail["loc"][1:]} for detail in error.errors()])
    if isinstance(error, HTTPException):
        return FairpaceError(error.detail, code=HTTPStatus(error.status_code).name.lower(), status=error.status_code)
    return error
