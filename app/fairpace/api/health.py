"""Liveness, readiness, the caller's roles and the Prometheus endpoint."""

from typing import Literal

from fastapi import APIRouter, Request
from fastapi.responses import PlainTextResponse
from pydantic import BaseModel, Field

from fairpace.api import metrics, pool_metrics
from fairpace.model.errors import UnavailableError
from fairpace.store.server.shards import shards_of

router = APIRouter(tags=["Operations"])


class Health(BaseModel):
    status: Literal["ok"]
    shards: list[str] | None = Field(
        None, exclude_if=lambda value: value is None, description="`ok` or an error's code for each, unless all are ok."
    )


class Roles(BaseModel):
    roles: list[str]


@router.get("/healthz")
async def get_liveness() -> Health:
    """The process runs. It says nothing of the store, whose outage a restart would not cure."""
    return Health(status="ok")


@router.get("/readyz")
async def get_readiness(request: Request) -> Health:
    """Some shard of the store serves, and the service is not shutting down.

    A full shard counts as serving, because the calls that free it must be able to get through.
    """
    if request.app.state.draining:
        raise UnavailableError("the service is shutting down", code="draining")
    shards = await shards_of(request.app.state.store.connection)
    faults = [shard.fault for shard in shards if shard.fault and shard.fault.code != "store_full"]
    if len(faults) == len(shards):
        raise faults[0]
    codes = [shard.fault.code if shard.fault else "ok" for shard in shards]
    return Health(status="ok", shards=None if set(codes) == {"ok"} else codes)


@router.get("/v1/caller")
async def get_caller(request: Request) -> Roles:
    """What the key that was sent may do."""
    return Roles(roles=sorted(request.state.caller.roles))


@router.get("/metrics", response_class=PlainTextResponse)
async def get_metrics(request: Request) -> PlainTextResponse:
    """Prometheus metrics. It answers without the store too."""
    from_store = await pool_metrics.render(request.app.state.store, request.app.state.settings.metrics_campaigns)
    return PlainTextResponse(metrics.render() + from_store, media_type="text/plain; version=0.0.4")
