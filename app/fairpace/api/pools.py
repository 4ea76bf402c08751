"""Routes that create, read and edit pools."""

import logging
from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import APIRouter, Path, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel
from pydantic_core import to_json

from fairpace.api.openapi import takes
from fairpace.api.preconditions import MAY_BE_UNMODIFIED, OnlyIf, not_modified
from fairpace.model import patching
from fairpace.model.amounts import POOL_ID_PATTERN
from fairpace.model.edits import Edited, PoolPatch
from fairpace.model.patching import Edit
from fairpace.model.pools import Pool
from fairpace.model.preconditions import UNCONDITIONAL, Preconditions
from fairpace.model.scorecards import Scorecard
from fairpace.model.states import History, PoolPage, PoolState
from fairpace.model.validation import parse_json
from fairpace.store.pools.states import States
from fairpace.store.pools.tours import Tour
from fairpace.store.store import Store

audit_log = logging.getLogger("fairpace.audit")
router = APIRouter(prefix="/v1/pools", tags=["Pools"])

_MOST_HELD = 10_000  # of either list. A larger pool is sent as it is read, so a failure can only cut it short
_LOGGED_BYTES = 2_000

PoolId = Annotated[str, Path(json_schema_extra={"pattern": POOL_ID_PATTERN}, examples=["news"])]
WithCampaigns = Annotated[bool, Query(description="`false` leaves them out, and is as quick for a pool of any size.")]


@router.get("", response_model=PoolPage)
async def list_pools(request: Request, after: str = "", limit: Annotated[int, Query(ge=1, le=1000)] = 100) -> Response:
    """In order of id, a page at a time."""
    return json_response(await store_of(request).pools.page(after or None, limit))


@router.put("/{pool}", response_model=PoolState, **takes(Pool, creates=PoolState))
async def create_pool(request: Request, pool: PoolId, only_if: OnlyIf, campaigns: WithCampaigns = True) -> Response:
    """The same body again is 200. Another body is 409, so spend is never reset by accident."""
    created = await store_of(request).pools.create(pool, parse_json(Pool, request.state.body), only_if)
    if created:
        _audit(request, "create_pool")
        if request.app.state.recorder:
            await request.app.state.recorder.begin(pool)
    return await _pool_state(request, pool, campaigns, 201 if created else 200)


@router.get("/{pool}", response_model=PoolState, responses=MAY_BE_UNMODIFIED)
async def get_pool(request: Request, pool: PoolId, only_if: OnlyIf, campaigns: WithCampaigns = True) -> Response:
    """Settings, spend, prices and pace."""
    await request.app.state.forecaster.catch_up(pool)
    return await _pool_state(request, pool, campaigns, only_if=only_if)


@router.patch("/{pool}", response_model=PoolState, **takes(PoolPatch))
async def patch_pool(request: Request, pool: PoolId, only_if: OnlyIf, campaigns: WithCampaigns = True) -> Response:
    """Spend and learned prices stay."""
    patch = parse_json(PoolPatch, request.state.body)
    await make_edit(request, "patch_pool", patching.patch_pool(patch), only_if)
    return await _pool_state(request, pool, campaigns)


@router.delete("/{pool}", status_code=204)
async def delete_pool(request: Request, pool: PoolId, only_if: OnlyIf) -> None:
    """Removes its spend too."""
    await store_of(request).pools.delete(pool, only_if)
    _audit(request, "delete_pool")


@router.get("/{pool}/history", response_model=History)
async def get_history(request: Request, pool: PoolId) -> Response:
    """Up to 360 samples, taken while the pool was serving."""
    return json_response(await store_of(request).histories.read(pool))


@router.get("/{pool}/scorecard", response_model=Scorecard)
async def get_scorecard(request: Request, pool: PoolId) -> Response:
    """How near the pool is to the best in hindsight, and what fairness costs. A fresh one takes a few seconds."""
    return json_response(await request.app.state.scorer.scorecard(pool))


def store_of(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


async def make_edit(request: Request, action: str, edit: Edit, only_if: Preconditions) -> Edited:
    pool, campaign = request.path_params["pool"], request.path_params.get("campaign", "")
    edited = await store_of(request).editor.edit(pool, edit._replace(by=request.state.caller.name), only_if, campaign)
    if not edit.dry_run:
        _audit(request, action, etag=edited.etag)
    return edited


def _audit(request: Request, action: str, **details: Any) -> None:
    body = request.state.body[:_LOGGED_BYTES].decode(errors="replace")
    caller = request.state.caller
    origin = {"caller": caller.digest, "by": caller.name, "address": request.client and request.client.host}
    audit_log.info(action, extra={**request.path_params, **origin, **details, "body": body})


async def _pool_state(
    request: Request, pool: str, with_campaigns: bool, status: int = 200, only_if: Preconditions = UNCONDITIONAL
) -> Response:
    states = store_of(request).states
    if not with_campaigns:
        state = await states.brief(pool)
        if not only_if.check_read("pool", [state.etag]):
            return not_modified(state.etag)
        return json_response(state, status, ETag=state.etag)
    tour = await states.tour(pool)
    if not only_if.check_read("pool", [tour.settings.etag]):
        return not_modified(tour.settings.etag)
    headers = {"ETag": tour.settings.etag, "Cache-Control": "no-store"}
    if max(tour.settings.contents.campaigns, tour.settings.contents.shared_budgets) > _MOST_HELD:
        return StreamingResponse(_whole_pool(states, tour), status, headers, "application/json")
    return Response(b"".join([part async for part in _whole_pool(states, tour)]), status, headers, "application/json")


async def _whole_pool(states: States, tour: Tour) -> AsyncIterator[bytes]:
    """The campaigns come first, since the pool's own figures are counted from them."""
    lists = (b'{"campaigns":[', states.campaigns_on(tour)), (b'],"shared_budgets":[', states.shared_budgets_on(tour))
    for opening, parts in lists:
        yield opening
        comma = b""
        async for part in parts:
            if part:
                yield comma + to_json(part)[1:-1]
                comma = b","
    yield b"]," + (await states.after(tour)).model_dump_json(exclude={"campaigns", "shared_budgets"}).encode()[1:]


def json_response(model: BaseModel, status: int = 200, **headers: str) -> Response:
    return Response(model.model_dump_json(), status, headers | {"Cache-Control": "no-store"}, "application/json")
