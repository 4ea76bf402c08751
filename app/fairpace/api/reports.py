"""Routes that report on delivery."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterator
from datetime import date
from functools import partial
from itertools import islice
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import StreamingResponse
from pydantic_core import to_json

from fairpace.api.filters import Wanted
from fairpace.api.pools import PoolId, json_response, store_of
from fairpace.model.amounts import Id
from fairpace.model.limits import MAX_ID_LENGTH
from fairpace.model.reports import (
    DELIVERY_COLUMNS,
    TOTAL_COLUMNS,
    Delivery,
    DeliveryTotals,
    Insight,
    TotalRow,
    csv_lines,
    csv_start,
)

router = APIRouter(prefix="/v1/pools", tags=["Reports"])

_CSV = "text/csv"
_ROWS_AT_A_TIME = 200
_BY = "`campaign`, `shared_budget` or a label's name. `label:campaign` is the label of that name."

FirstDay = Annotated[date | None, Query(alias="from", description="The first day.")]
LastDay = Annotated[date | None, Query(alias="to", description="The last day, which is included.")]


@router.get("/{pool}/delivery", response_model=Delivery, responses={200: {"content": {_CSV: {}}}})
async def get_delivery(
    request: Request,
    pool: PoolId,
    wanted: Wanted,
    first: FirstDay = None,
    last: LastDay = None,
    campaign: Id | None = None,
    after: str = "",
    limit: Annotated[int, Query(ge=1, le=100_000, description="Rows, rounded up to whole campaigns.")] = 10_000,
) -> Response:
    """What each campaign delivered on each day from `kept_from`. `Accept: text/csv` gives all pages as one file."""
    read = partial(store_of(request).reports.delivery, pool, (first, last), campaign, limit=limit, wanted=wanted)
    page = await read(after)
    if _CSV not in request.headers.get("accept", ""):
        return json_response(page, Vary="Accept")

    async def lines(page: Delivery) -> AsyncIterator[str]:
        yield csv_start(DELIVERY_COLUMNS) + csv_lines(page.rows, DELIVERY_COLUMNS)
        while page.next:
            page = await read(page.next)
            yield csv_lines(page.rows, DELIVERY_COLUMNS)

    return _csv_response("delivery.csv", lines(page), page.kept_from)


@router.get("/{pool}/delivery/totals", response_model=DeliveryTotals, responses={200: {"content": {_CSV: {}}}})
async def get_delivery_totals(
    request: Request,
    pool: PoolId,
    wanted: Wanted,
    first: FirstDay = None,
    last: LastDay = None,
    by: Annotated[str, Query(max_length=2 * MAX_ID_LENGTH, description=_BY)] = "campaign",
) -> Response:
    """Delivery added up by group and unit, under each campaign's present labels. `Accept: text/csv` gives a file."""
    totals = await store_of(request).reports.totals(pool, (first, last), by, wanted)
    if _CSV in request.headers.get("accept", ""):
        parts = await _written(totals.rows, partial(csv_lines, columns=TOTAL_COLUMNS))
        return _csv_response("totals.csv", iter([csv_start(TOTAL_COLUMNS), *parts]), totals.kept_from)
    rows = ",".join(await _written(totals.rows, lambda rows: to_json(rows).decode()[1:-1]))
    body = f'{{"rows":[{rows}],"kept_from":"{totals.kept_from}"}}'
    return Response(body, headers={"Vary": "Accept", "Cache-Control": "no-store"}, media_type="application/json")


@router.get("/{pool}/insight", response_model=Insight)
async def get_insight(request: Request, pool: PoolId, campaign: Id) -> Response:
    """One campaign's state, with its days and the hours that it has learned."""
    await request.app.state.forecaster.catch_up(pool)
    return json_response(await store_of(request).reports.insight(pool, campaign))


async def _written(rows: Iterator[TotalRow], write: Callable[[list[TotalRow]], str]) -> list[str]:
    """A part at a time: as models, a row for each campaign would take ten times the memory, and hold up decisions."""
    parts = []
    while part := list(islice(rows, _ROWS_AT_A_TIME)):
        parts.append(write(part))
        await asyncio.sleep(0)
    return parts


def _csv_response(name: str, lines: AsyncIterator[str] | Iterator[str], kept_from: date | None) -> Response:
    headers = {
        "Content-Disposition": f'attachment; filename="{name}"',
        "Cache-Control": "no-store",
        "Fairpace-Kept-From": str(kept_from),
    }
    return StreamingResponse(lines, media_type=_CSV, headers=headers)
