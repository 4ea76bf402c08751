"""Online allocation with hard budgets and fairness. Importing this loads the client, and none of the server."""

from fairpace.client import AsyncClient, Client
from fairpace.model.answers import Charged, Decision, Settled, Winner
from fairpace.model.change_log import ChangePage, LoggedChange
from fairpace.model.edits import Edited
from fairpace.model.errors import (
    AccessError,
    ConflictError,
    FairpaceError,
    InvalidError,
    NotFoundError,
    UnavailableError,
)
from fairpace.model.forecasts import Forecast
from fairpace.model.notices import Notice
from fairpace.model.reports import Delivery, DeliveryRow, DeliveryTotals, TotalRow
from fairpace.model.scorecards import FrontierPoint, Scorecard
from fairpace.model.states import (
    CampaignPage,
    CampaignState,
    Overview,
    PoolState,
    PoolSummary,
    SharedBudgetPage,
    SharedBudgetState,
)
from fairpace.model.wallets import Statement

__all__ = [
    "AccessError",
    "AsyncClient",
    "CampaignPage",
    "CampaignState",
    "ChangePage",
    "Charged",
    "Client",
    "ConflictError",
    "Decision",
    "Delivery",
    "DeliveryRow",
    "DeliveryTotals",
    "Edited",
    "FairpaceError",
    "Forecast",
    "FrontierPoint",
    "InvalidError",
    "LoggedChange",
    "NotFoundError",
    "Notice",
    "Overview",
    "PoolState",
    "PoolSummary",
    "Scorecard",
    "Settled",
    "SharedBudgetPage",
    "SharedBudgetState",
    "Statement",
    "TotalRow",
    "UnavailableError",
    "Winner",
]
