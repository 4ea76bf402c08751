"""Routes that list, read and edit a pool's campaigns and shared budgets."""

from typing import Annotated

from fastapi import APIRouter, Path, Query, Request, Response

from fairpace.api import proxies
from fairpace.api.filters import Wanted
from fairpace.api.openapi import takes
from fairpace.api.pools import PoolId, json_response, make_edit, store_of
from fairpace.api.preconditions import MAY_BE_UNMODIFIED, OnlyIf, not_modified
from fairpace.engine import index
from fairpace.model import patching
from fairpace.model.amounts import Id
from fairpace.model.edits import BulkEdit, CampaignPatch, CampaignPut, Edited
from fairpace.model.limits import MAX_ID_LENGTH, MAX_PAGE
from fairpace.model.patching import Edit
from fairpace.model.preconditions import UNCONDITIONAL, Preconditions
from fairpace.model.states import CampaignPage, CampaignState, SharedBudgetPage, Status
from fairpace.model.validation import parse_json
from fairpace.model.wallets import Statement, TopUp
from fairpace.store.pools.listings import Search

router = APIRouter(prefix="/v1/pools/{pool}", tags=["Campaigns"])

_CAMPAIGN = "/campaigns/{campaign:path}"  # an id may hold slashes

CampaignId = Annotated[Id, Path(examples=["shoes"])]
WalletId = Annotated[Id, Path(examples=["acme"])]
After = Annotated[str, Query(max_length=MAX_ID_LENGTH, description="The `next` of the page before.")]
Limit = Annotated[int, Query(ge=1, le=MAX_PAGE)]
Text = Annotated[str, Query(max_length=MAX_ID_LENGTH, description="Part of an id or a name, in any case.")]


@router.get("/campaigns", response_model=CampaignPage)
async def list_campaigns(
    request: Request,
    pool: PoolId,
    wanted: Wanted,
    after: After = "",
    limit: Limit = 100,
    status: Status | None = None,
    q: Text = "",
) -> Response:
    """In order of id. A page of a search may be short or empty, so go on until `next` is null."""
    await request.app.state.forecaster.catch_up(pool)
    return json_response(await store_of(request).listings.campaigns(pool, after, limit, Search(status, q, wanted)))


@router.post("/campaigns", response_model=Edited, **takes(BulkEdit))
async def edit_campaigns(request: Request, pool: PoolId, only_if: OnlyIf) -> Response:
    """Creates, patches and deletes up to 5,000. One bad item refuses the whole call."""
    edit = patching.bulk(parse_json(BulkEdit, request.state.body))
    edited = await make_edit(request, "edit_campaigns", edit, only_if)
    return json_response(edited, ETag=edited.etag)


@router.get("/shared_budgets", response_model=SharedBudgetPage)
async def list_shared_budgets(request: Request, pool: PoolId, after: After = "", limit: Limit = 100) -> Response:
    """In order of id, a page at a time."""
    return json_response(await store_of(request).listings.shared_budgets(pool, after, limit))


@router.post("/shared_budgets/{shared_budget:path}/top_up", response_model=Statement, **takes(TopUp))
async def top_up(request: Request, pool: PoolId, shared_budget: WalletId) -> Response:
    """Adds to a shared budget that has no period, once for each id."""
    edit = patching.top_up(shared_budget, parse_json(TopUp, request.state.body))
    await make_edit(request, "top_up", edit, UNCONDITIONAL)
    return await get_statement(request, pool, shared_budget)


@router.get("/shared_budgets/{shared_budget:path}/statement", response_model=Statement)
async def get_statement(request: Request, pool: PoolId, shared_budget: WalletId) -> Response:
    """A wallet's top-ups, spend, credits and balance."""
    return json_response(await store_of(request).states.statement(pool, shared_budget))


@router.get(_CAMPAIGN, response_model=CampaignState, responses=MAY_BE_UNMODIFIED)
async def get_campaign(request: Request, pool: PoolId, campaign: CampaignId, only_if: OnlyIf) -> Response:
    await request.app.state.forecaster.catch_up(pool)
    return await _campaign_state(request, pool, campaign, only_if=only_if)


@router.put(_CAMPAIGN, response_model=CampaignState, **takes(CampaignPut, creates=CampaignState))
async def put_campaign(request: Request, pool: PoolId, campaign: CampaignId, only_if: OnlyIf) -> Response:
    """Adds a campaign, or replaces all of its settings. Its spend stays."""
    edit = patching.put_campaign(campaign, parse_json(CampaignPut, request.state.body))
    edited = await _edit_one(request, "put_campaign", edit, only_if)
    return await _campaign_state(request, pool, campaign, 201 if edited.created else 200)


@router.patch(_CAMPAIGN, response_model=CampaignState, **takes(CampaignPatch))
async def patch_campaign(request: Request, pool: PoolId, campaign: CampaignId, only_if: OnlyIf) -> Response:
    edit = patching.patch_campaign(campaign, parse_json(CampaignPatch, request.state.body))
    await _edit_one(request, "patch_campaign", edit, only_if)
    return await _campaign_state(request, pool, campaign)


@router.delete(_CAMPAIGN, status_code=204)
async def delete_campaign(request: Request, pool: PoolId, campaign: CampaignId, only_if: OnlyIf) -> None:
    """Forgets its spend. To stop it and keep that, pause it."""
    await _edit_one(request, "delete_campaign", patching.delete_campaign(campaign), only_if)


async def _edit_one(request: Request, action: str, edit: Edit, only_if: Preconditions) -> Edited:
    pools, pool, campaign = store_of(request).pools, request.path_params["pool"], request.path_params["campaign"]
    if proxies.may_be_altered(request.scope):
        await pools.applied(pool)
        for other in await pools.profiles.first_ids(pool, index.tidied_into(campaign), 1):
            raise proxies.lookalike(campaign, other)
    return await make_edit(request, action, edit, only_if)


async def _campaign_state(
    request: Request, pool: str, campaign: str, status: int = 200, only_if: Preconditions = UNCONDITIONAL
) -> Response:
    """The header has the pool's etag, which programs written for earlier releases send to the pool's routes too."""
    state, etag = await store_of(request).states.campaign(pool, campaign)
    if not only_if.check_read("campaign", [state.etag or etag, etag]):
        return not_modified(etag)
    return json_response(state, status, ETag=etag)
