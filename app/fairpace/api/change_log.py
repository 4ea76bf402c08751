"""The route that says who changed what."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from fairpace.api.pools import PoolId, json_response, store_of
from fairpace.engine.keys import SHARED
from fairpace.model.amounts import Id
from fairpace.model.change_log import ChangePage
from fairpace.model.errors import invalid_field
from fairpace.model.limits import MAX_PAGE

router = APIRouter(prefix="/v1/pools", tags=["Reports"])

_LIMIT = "What one edit did to one campaign counts once, however many fields it changed."


@router.get("/{pool}/changes", response_model=ChangePage)
async def list_changes(
    request: Request,
    pool: PoolId,
    campaign: Id | None = None,
    shared_budget: Id | None = None,
    after: Annotated[str, Query(max_length=15, description="The `next` of the page before.")] = "",
    limit: Annotated[int, Query(ge=1, le=MAX_PAGE, description=_LIMIT)] = 100,
) -> Response:
    """Each setting that an edit changed, the newest first. A deleted campaign's changes are kept too."""
    if campaign and shared_budget:
        raise invalid_field("shared_budget", "does not go with campaign")
    if after and not (after.isascii() and after.isdecimal()):
        raise invalid_field("after", "must be the `next` of the page before")
    account = SHARED + shared_budget if shared_budget else campaign or ""
    return json_response(await store_of(request).change_logs.page(pool, account, after, limit))
