"""The query that narrows a list or a report to some campaigns."""

from typing import Annotated

from fastapi import Depends, Query

from fairpace.model.deals import Deal
from fairpace.model.labels import CampaignFilter

_MOST_LABELS = 100
_LABEL = (
    "`name:value`, or `name:` for those without that label. "
    "Repeat it: each name must match, with any of the values given for it."
)


async def _campaign_filter(
    deal: Deal | None = None,
    label: Annotated[list[str] | None, Query(max_length=_MOST_LABELS, description=_LABEL)] = None,
) -> CampaignFilter:
    return CampaignFilter.parse(deal, label or ())


Wanted = Annotated[CampaignFilter, Depends(_campaign_filter)]
