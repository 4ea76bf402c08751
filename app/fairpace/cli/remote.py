"""What the commands that call a running service share: their arguments, and their clients."""

from typing import Annotated

from typer import Argument, Option

from fairpace.client.calls import Labels
from fairpace.client.clients import Client
from fairpace.model.deals import Deal
from fairpace.model.labels import CampaignFilter
from fairpace.model.states import PoolState

Url = Annotated[str, Option(envvar="FAIRPACE_URL", help="The service.")]
PoolId = Annotated[str, Argument(metavar="POOL")]
After = Annotated[str, Option(metavar="ID", help="Begin after this campaign, in order of id.")]
Everything = Annotated[bool, Option("--all", help="Every page. This can take minutes for a large pool.")]
DealFlag = Annotated[Deal | None, Option("--deal", help="Only campaigns with this deal.")]
LabelFlags = Annotated[
    list[str] | None,
    Option("--label", metavar="NAME:VALUE", help="Only those with this label. It may be repeated."),
]

_SECONDS_FOR_BRIEF = 10
_SECONDS_FOR_ALL = 600  # for a call that reads or changes every campaign of the largest pool


def brief_of(url: str, api_key: str | None, pool: str) -> PoolState:
    """It comes before a patient client's calls, so that a service that is down is reported within seconds."""
    with Client(url, api_key=api_key, deadline=_SECONDS_FOR_BRIEF) as client:
        return client.get_pool(pool, campaigns=False)


def patient_client(url: str, api_key: str | None) -> Client:
    return Client(url, api_key=api_key, deadline=_SECONDS_FOR_ALL)


def labels_of(flags: list[str] | None) -> Labels | None:
    return CampaignFilter.parse(None, flags or (), "--label").labels or None
