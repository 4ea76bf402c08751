"""Routes that create, read and edit pools and their campaigns."""

import logging
from collections.abc import Callable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Header, Path, Query, Request, Response
from pydantic import BaseModel

from fairpace.api import proxies
from fairpace.api.openapi import takes
from fairpace.model import edits
from fairpace.model.amounts import POOL_ID_PATTERN, Id
from fairpace.model.edits import CampaignPatch, CampaignPut, PoolPatch
from fairpace.model.pools import Pool
from fairpace.model.states import CampaignState, History, PoolPage, PoolState
from fairpace.model.validation import parse_json
from fairpace.store.store import Store

audit_log = logging.getLogger("fairpace.audit")
router = APIRouter(prefix="/v1/pools", tags=["Pools"])

_CAMPAIGN = "/{pool}/campaigns/{campaign:path}"  # an id may hold slashes
_LOGGED_BYTES = 2_000


async def _etags(
    if_match: Annotated[str, Header(description="Edit only if the pool has this ETag.")] = "*",
) -> list[str]:
    tags = [tag.strip().removeprefix("W/").strip('"') for tag in if_match.split(",")]
    return [] if "*" in tags else [f'"{tag}"' for tag in tags]


PoolId = Annotated[str, Path(json_schema_extra={"pattern": POOL_ID_PATTERN}, examples=["news"])]
CampaignId = Annotated[Id, Path(examples=["shoes"])]
Etags = Annotated[list[str], Depends(_etags)]


@router.get("", response_model=PoolPage)
async def list_pools(request: Request, after: str = "", limit: Annotated[int, Query(ge=1, le=1000)] = 100) -> Response:
    """In order of id, a page at a time."""
    return json_response(await store_of(request).pools.page(after or None, limit))


@router.put("/{pool}", response_model=PoolState, **takes(Pool, creates=PoolState))
async def create_pool(request: Request, pool: PoolId) -> Response:
    """The same body again is 200. Another body is 409, so spend is never reset by accident."""
    created = await store_of(request).pools.create(pool, parse_json(Pool, request.state.body))
    if created:
        _audit(request, "create_pool")
    return await _pool_state(request, pool, 201 if created else 200)


@router.get("/{pool}", response_model=PoolState)
async def get_pool(request: Request, pool: PoolId) -> Response:
    """Settings, spend, prices and pace."""
    return await _pool_state(request, pool)


@router.patch("/{pool}", response_model=PoolState, **takes(PoolPatch))
async def patch_pool(request: Request, pool: PoolId, etags: Etags) -> Response:
    """Spend and learned prices stay."""
    patch = parse_json(PoolPatch, request.state.body)
    await _edit(request, "patch_pool", lambda old: edits.patch_pool(old, patch), etags)
    return await _pool_state(request, pool)


@router.delete("/{pool}", status_code=204)
async def delete_pool(request: Request, pool: PoolId, etags: Etags) -> None:
    """Removes its spend too."""
    await store_of(request).pools.delete(pool, etags)
    _audit(request, "delete_pool")


@router.get("/{pool}/history", response_model=History)
async def get_history(request: Request, pool: PoolId) -> Response:
    """Up to 360 samples, taken while the pool was serving."""
    return json_response(await store_of(request).histories.read(pool))


@router.get(_CAMPAIGN, response_model=CampaignState)
async def get_campaign(request: Request, pool: PoolId, campaign: CampaignId) -> Response:
    return await _campaign_state(request, pool, campaign)


@router.put(_CAMPAIGN, response_model=CampaignState, **takes(CampaignPut, creates=CampaignState))
async def put_campaign(request: Request, pool: PoolId, campaign: CampaignId, etags: Etags) -> Response:
    """Adds a campaign, or replaces all of its settings. Its spend stays."""
    settings = parse_json(CampaignPut, request.state.body)
    old = await _edit(request, "put_campaign", lambda old: edits.put_campaign(old, campaign, settings), etags)
    return await _campaign_state(request, pool, campaign, 200 if campaign in old.campaign_ids() else 201)


@router.patch(_CAMPAIGN, response_model=CampaignState, **takes(CampaignPatch))
async def patch_campaign(request: Request, pool: PoolId, campaign: CampaignId, etags: Etags) -> Response:
    patch = parse_json(CampaignPatch, request.state.body)
    await _edit(request, "patch_campaign", lambda old: edits.patch_campaign(old, campaign, patch), etags)
    return await _campaign_state(request, pool, campaign)


@router.delete(_CAMPAIGN, status_code=204)
async def delete_campaign(request: Request, pool: PoolId, campaign: CampaignId, etags: Etags) -> None:
    """Forgets its spend. To stop it and keep that, pause it."""
    await _edit(request, "delete_campaign", lambda old: edits.delete_campaign(old, campaign), etags)


def store_of(request: Request) -> Store:
    store: Store = request.app.state.store
    return store


async def _edit(request: Request, action: str, change: Callable[[Pool], Pool], etags: list[str]) -> Pool:
    def checked(pool: Pool) -> Pool:
        if "campaign" in request.path_params and proxies.may_be_altered(request.scope):
            proxies.refuse_lookalikes(request.path_params["campaign"], pool.campaign_ids())
        return change(pool)

    old, settings = await store_of(request).pools.edit(request.path_params["pool"], checked, etags)
    _audit(request, action, etag=settings.etag)
    return old


def _audit(request: Request, action: str, **details: Any) -> None:
    body = request.state.body[:_LOGGED_BYTES].decode(errors="replace")
    origin = {"caller": request.state.caller.name, "address": request.client and request.client.host}
    audit_log.info(action, extra={**request.path_params, **origin, **details, "body": body})


async def _pool_state(request: Request, pool: str, status: int = 200) -> Response:
    state = await store_of(request).states.pool(pool)
    return json_response(state, status, ETag=state.etag)


async def _campaign_state(request: Request, pool: str, campaign: str, status: int = 200) -> Response:
    state, etag = await store_of(request).states.campaign(pool, campaign)
    return json_response(state, status, ETag=etag)


def json_response(model: BaseModel, status: int = 200, **headers: str) -> Response:
    return Response(model.model_dump_json(), status, headers | {"Cache-Control": "no-store"}, "application/json")
