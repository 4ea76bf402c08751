"""The route that answers "can I sell this?"."""

from fastapi import APIRouter, Request, Response

from fairpace.api.openapi import takes
from fairpace.api.pools import PoolId, json_response
from fairpace.model.forecasts import Forecast, Proposal
from fairpace.model.validation import parse_json

router = APIRouter(prefix="/v1/pools", tags=["Reports"])


@router.post("/{pool}/forecast", response_model=Forecast, **takes(Proposal))
async def forecast(request: Request, pool: PoolId) -> Response:
    """How many requests a new guarantee could have. It changes nothing, and needs only the read role."""
    return json_response(await request.app.state.forecaster.forecast(pool, parse_json(Proposal, request.state.body)))
