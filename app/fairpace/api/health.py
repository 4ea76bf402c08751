"""Liveness, readiness and the Prometheus endpoint."""

from typing import Literal

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel

from fairpace.api import metrics, pool_metrics
from fairpace.model.errors import UnavailableError

router = APIRouter(tags=["Operations"])


class Health(BaseModel):
    status: Literal["ok"]


@router.get("/healthz")
async def get_liveness() -> Health:
    """The process runs. It says nothing of the store, whose outage a restart would not cure."""
    return Health(status="ok")


@router.get("/readyz")
async def get_readiness(request: Request) -> Health:
    """The store accepts writes, and the service is not shutting down."""
    if request.app.state.draining:
        raise UnavailableError("the service is shutting down", code="draining")
    await request.app.state.store.check()
    return Health(status="ok")


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request) -> PlainTextResponse:
    """Prometheus metrics. It answers without the store too."""
    from_store = await pool_metrics.render(request.app.state.store, request.app.state.settings.metrics_campaigns)
    return PlainTextResponse(metrics.render() + from_store, media_type="text/plain; version=0.0.4")
