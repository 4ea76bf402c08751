"""Online allocation with hard budgets and fairness. Importing this loads the client, and none of the server."""

from fairpace.client import AsyncClient, Client
from fairpace.model.answers import Charged, Decision, Settled, Winner
from fairpace.model.errors import (
    AccessError,
    ConflictError,
    FairpaceError,
    InvalidError,
    NotFoundError,
    UnavailableError,
)
from fairpace.model.reports import Delivery, DeliveryRow
from fairpace.model.states import CampaignState, PoolState, PoolSummary

__all__ = [
    "AccessError",
    "AsyncClient",
    "CampaignState",
    "Charged",
    "Client",
    "ConflictError",
    "Decision",
    "Delivery",
    "DeliveryRow",
    "FairpaceError",
    "InvalidError",
    "NotFoundError",
    "PoolState",
    "PoolSummary",
    "Settled",
    "UnavailableError",
    "Winner",
]
