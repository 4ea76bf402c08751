"""Completes FastAPI's OpenAPI document with what it cannot see: bodies, direct routes, errors and keys."""

import json
from typing import Any

from fastapi import FastAPI
from fastapi.openapi.utils import get_openapi
from fastapi.routing import APIRoute
from pydantic import BaseModel
from pydantic.alias_generators import to_camel
from pydantic.json_schema import models_json_schema

from fairpace.api.decisions import DIRECT_ROUTES, DirectRoute
from fairpace.api.problems import MEDIA_TYPE
from fairpace.model.change_log import ChangePage
from fairpace.model.edits import BulkEdit, CampaignPatch, CampaignPut, Edited, PoolPatch
from fairpace.model.errors import Problem
from fairpace.model.forecasts import Forecast, Proposal
from fairpace.model.pools import Pool
from fairpace.model.reports import Delivery, DeliveryTotals, Insight
from fairpace.model.scorecards import Scorecard
from fairpace.model.states import CampaignPage, CampaignState, History, PoolPage, PoolState, SharedBudgetPage
from fairpace.model.wallets import Statement, TopUp

Json = dict[str, Any]

_SCHEMAS = "#/components/schemas/"
_MODELS = (
    Pool,
    PoolPatch,
    CampaignPut,
    CampaignPatch,
    PoolState,
    CampaignState,
    BulkEdit,
    Edited,
    CampaignPage,
    SharedBudgetPage,
    PoolPage,
    History,
    Problem,
    Delivery,
    DeliveryTotals,
    Insight,
    ChangePage,
    Proposal,
    Forecast,
    Scorecard,
    TopUp,
    Statement,
)
_PROBLEMS = {
    400: "The body is not JSON.",
    401: "The API key is missing or unknown.",
    403: "The key lacks the role, or the call came from another origin.",
    404: "No such pool, campaign, shared budget or decision.",
    409: "It contradicts what is stored.",
    410: "It is too late to settle.",
    412: "If-Match or If-None-Match does not hold.",
    413: "The body is too large.",
    415: "The body is compressed, but not with gzip, or without `Content-Encoding: gzip`.",
    422: "A field is wrong; `errors` names it.",
    503: "The store is unavailable, or the service is overloaded. Retry with the same request id.",
}


def operation_id(route: APIRoute) -> str:
    return to_camel(route.name)


def takes(body: type[BaseModel], creates: type[BaseModel] | None = None) -> Json:
    """Route options for a body that the route parses itself."""
    responses = {201: {"model": creates, "description": "Created"}} if creates else {}
    return {"openapi_extra": {"requestBody": {"required": True, "content": _content(body)}}, "responses": responses}


def document(app: FastAPI) -> Json:
    spec = get_openapi(
        title=app.title,
        version=app.version,
        summary=app.summary,
        routes=app.routes,
        separate_input_output_schemas=False,
    )
    pool_parameter = [each for each in spec["paths"]["/v1/pools/{pool}"]["get"]["parameters"] if each["in"] == "path"]
    direct = {f"/v1/pools/{{pool}}/{name}": _direct(route, pool_parameter) for name, route in DIRECT_ROUTES.items()}
    spec["paths"] = direct | spec["paths"]
    for path, operations in spec["paths"].items():
        for operation in operations.values():
            operation["responses"] |= {str(status): _problem(status) for status in _statuses(path, operation)}
            if path in ("/healthz", "/readyz"):
                operation["security"] = []
    models: tuple[type[BaseModel], ...] = (
        *_MODELS,
        *(model for route in DIRECT_ROUTES.values() for model in (route.body, route.answer)),
    )
    _, schemas = models_json_schema([(model, "validation") for model in models], ref_template=_SCHEMAS + "{model}")
    for schema in schemas["$defs"].values():
        for field in schema.get("properties", {}).values():
            _describe_default(field)
    spec["components"] = {
        "schemas": {name: spec["components"]["schemas"][name] for name in ("Health", "Roles")} | schemas["$defs"],
        "securitySchemes": {"apiKey": {"type": "http", "scheme": "bearer"}},
    }
    spec["security"] = [{"apiKey": []}, {}]
    return spec


def _describe_default(field: Json) -> None:
    """openapi-python-client drops a model, and each route that takes it, if a choice of models has a default."""
    if isinstance(field.get("default"), dict) and field.keys() & {"oneOf", "anyOf"}:
        default = json.dumps(field.pop("default"))
        field["description"] = f"{field.get('description', '')} By default, `{default}`.".lstrip()


def _direct(route: DirectRoute, parameters: list[Json]) -> Json:
    operation = {
        "tags": ["Decisions"],
        "summary": route.summary,
        "operationId": route.operation,
        "parameters": parameters,
        "responses": {"200": {"description": "Successful Response", "content": _content(route.answer)}},
    }
    return {"post": operation | takes(route.body)["openapi_extra"]}


def _statuses(path: str, operation: Json) -> list[int]:
    names = {parameter["name"] for parameter in operation.get("parameters", ())}
    applies = {
        (400, 413, 415): "requestBody" in operation,
        (401, 403): path not in ("/healthz", "/readyz"),
        (404, 409): "pool" in names,
        (410,): path.endswith("/settle"),
        (412,): "if-match" in names,
        (422,): bool(names),
        (503,): path not in ("/healthz", "/metrics", "/v1/caller"),
    }
    return sorted(status for statuses, holds in applies.items() if holds for status in statuses)


def _problem(status: int) -> Json:
    return {"description": _PROBLEMS[status], "content": _content(Problem, MEDIA_TYPE)}


def _content(model: type[BaseModel], media_type: str = "application/json") -> Json:
    return {media_type: {"schema": {"$ref": _SCHEMAS + model.__name__}}}
