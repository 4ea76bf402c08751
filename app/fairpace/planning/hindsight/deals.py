"""Which deal an action goes by, and requests with some actions taken out."""

from collections.abc import Callable, Iterable, Sequence
from itertools import compress
from typing import get_args

from fairpace.model.campaigns import Campaign
from fairpace.model.canonical import CanonicalOption, CanonicalRequest
from fairpace.model.deals import Deal
from fairpace.model.pools import Pool

_PLACES = {deal: place for place, deal in enumerate(get_args(Deal))}


def has_deals(pool: Pool) -> bool:
    return any(each.deal != "standard" for each in pool.campaigns)


def lead_of(campaigns: Iterable[Campaign]) -> Campaign:
    """As in the engine, an option that draws on several campaigns goes by the one whose deal comes first."""
    return min(campaigns, key=lambda each: _PLACES[each.deal])


def as_option(request: CanonicalRequest, winner: str, weight: float) -> CanonicalOption:
    """What a campaign or an option gives in a slot of this weight."""
    if request.options is None:
        index = request.campaigns.index(winner)
        cost = request.costs[index] if request.costs else 1.0
        return CanonicalOption(winner, request.rewards[index] * weight, [winner], [cost], [], [])
    option = next(each for each in request.options if each.id == winner)
    return option._replace(reward=option.reward * weight, utilities=[each * weight for each in option.utilities])


def without(request: CanonicalRequest, is_out: Callable[[Sequence[str]], bool]) -> CanonicalRequest:
    """`is_out` is given the campaigns of each action."""
    if request.options is not None:
        return request._replace(options=[each for each in request.options if not is_out(each.campaigns)])
    kept = [not is_out([name]) for name in request.campaigns]
    return request._replace(
        campaigns=list(compress(request.campaigns, kept)),
        rewards=list(compress(request.rewards, kept)),
        costs=request.costs and list(compress(request.costs, kept)),
    )
