"""Routes that report on delivery."""

from collections.abc import AsyncIterator
from datetime import date
from functools import partial
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse

from fairpace.api.pools import PoolId, json_response, store_of
from fairpace.model.amounts import Id
from fairpace.model.reports import CSV_START, Delivery, Insight, csv_lines

router = APIRouter(prefix="/v1/pools", tags=["Reports"])

_CSV = "text/csv"


@router.get("/{pool}/delivery", response_model=Delivery, responses={200: {"content": {_CSV: {}}}})
async def get_delivery(
    request: Request,
    pool: PoolId,
    first: Annotated[date | None, Query(alias="from", description="The first day.")] = None,
    last: Annotated[date | None, Query(alias="to", description="The last day, which is included.")] = None,
    campaign: Id | None = None,
    after: str = "",
    limit: Annotated[int, Query(ge=1, le=100_000, description="Rows, rounded up to whole campaigns.")] = 10_000,
) -> Response:
    """What each campaign delivered on each day from `kept_from`. `Accept: text/csv` gives all pages as one file."""
    read = partial(store_of(request).reports.delivery, pool, (first, last), campaign, limit=limit)
    page = await read(after)
    if _CSV not in request.headers.get("accept", ""):
        return json_response(page, Vary="Accept")

    async def lines(page: Delivery) -> AsyncIterator[str]:
        yield CSV_START + csv_lines(page.rows)
        while page.next:
            page = await read(page.next)
            yield csv_lines(page.rows)

    headers = {
        "Content-Disposition": 'attachment; filename="delivery.csv"',
        "Cache-Control": "no-store",
        "Fairpace-Kept-From": str(page.kept_from),
    }
    return StreamingResponse(lines(page), media_type=_CSV, headers=headers)


@router.get("/{pool}/insight", response_model=Insight)
async def get_insight(request: Request, pool: PoolId, campaign: Id) -> Response:
    """One campaign's state, with its days and the hours that it has learned."""
    return json_response(await store_of(request).reports.insight(pool, campaign))
