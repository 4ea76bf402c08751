"""The routes that are called per impression. gateway.py serves them beneath FastAPI; openapi.py describes them."""

from collections.abc import Awaitable, Callable
from typing import Any, NamedTuple

from pydantic import BaseModel

from fairpace.api.access import Caller
from fairpace.model.answers import Charged, Decision, Decisions, Settled
from fairpace.model.requests import Batch, Charge, Request, Settlement
from fairpace.store.pools.allocator import Allocator


class DirectRoute(NamedTuple):
    handle: Callable[[Allocator, Caller, str, Any], Awaitable[Any]]
    body: type[BaseModel]
    answer: type[BaseModel]
    operation: str
    summary: str


def _allocate(allocator: Allocator, caller: Caller, pool_id: str, request: Request) -> Awaitable[object]:
    if not (request.dry_run and "read" in caller.roles):
        caller.require("allocate")
    return allocator.decide(pool_id, request)


async def _allocate_batch(allocator: Allocator, caller: Caller, pool_id: str, batch: Batch) -> object:
    caller.require("allocate")
    return {"decisions": await allocator.decide_batch(pool_id, batch.requests)}


def _settle(allocator: Allocator, caller: Caller, pool_id: str, settlement: Settlement) -> Awaitable[object]:
    caller.require("allocate")
    return allocator.settle(pool_id, settlement)


def _charge(allocator: Allocator, caller: Caller, pool_id: str, charge: Charge) -> Awaitable[object]:
    caller.require("admin" if charge.gives_back else "allocate")
    return allocator.charge(pool_id, charge)


# By what follows /v1/pools/{pool}/
DIRECT_ROUTES = {
    "allocate": DirectRoute(_allocate, Request, Decision, "allocate", "Decide one request"),
    "allocate/batch": DirectRoute(_allocate_batch, Batch, Decisions, "allocateBatch", "Decide requests in order"),
    "settle": DirectRoute(_settle, Settlement, Settled, "settle", "Give a decision its final cost"),
    "charge": DirectRoute(_charge, Charge, Charged, "charge", "Record a cost that is known only later"),
}


def find_route(path: str) -> tuple[str, str] | None:
    """The direct route's name, and the pool's id."""
    pool_id, _, name = path.removeprefix("/v1/pools/").partition("/")
    return (name, pool_id) if name in DIRECT_ROUTES and path.startswith("/v1/pools/") else None
