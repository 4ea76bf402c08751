"""What would help a campaign that is heading short. It names only what its deal and its pool allow."""

from typing import NamedTuple, Self

from fairpace.model.campaigns import Campaign
from fairpace.model.policies import FixedStep
from fairpace.model.pools import PoolSettings

# By regularizer: how it can be made to favour a campaign more.
_SUBSIDIES = {
    **dict.fromkeys(("max_min_fairness", "quadratic_fairness", "max_min_utility"), "raise the fairness weight"),
    "level": "ask for more fairness",
    "above_target": "give it a target with a higher reward",
}
_HOLDING_BACK = ("load_balance", "below_target")


class Options(NamedTuple):
    """What can be changed about one campaign."""

    is_bidder: bool = False
    can_extend: bool = False  # a longer flight does nothing for a budget that renews
    can_guarantee: bool = False  # a bidder has not bought delivery
    regularizer: str = "none"  # as far as it acts on this campaign

    @classmethod
    def of(cls, campaign: Campaign, pool: PoolSettings, is_bidder: bool) -> Self:
        is_standard = campaign.deal == "standard"
        kind = pool.regularizer.kind if pool.regularizer.level(0) is None else "level"
        return cls(
            is_bidder,
            can_extend=pool.horizon.dated and not campaign.period,
            can_guarantee=is_standard and not is_bidder and not isinstance(pool.policy, FixedStep),
            regularizer=kind if is_standard else "none",
        )


def remedy_for(finding: str, options: Options) -> str:
    """`finding` is a cause's code, or `displaced`."""
    *others, last = _steps(options)[finding]
    advice = f"{', '.join(others)}, or {last}" if others else last
    return f"{advice[0].upper()}{advice[1:]}."


def _steps(options: Options) -> dict[str, list[str]]:
    offer_more = "raise its bids" if options.is_bidder else "raise its rewards"
    extend = ["extend its flight"] if options.can_extend else []
    guarantee = ["sell it as a guarantee"] if options.can_guarantee else []
    subsidise = [_SUBSIDIES[options.regularizer]] if options.regularizer in _SUBSIDIES else []
    is_held_back = options.regularizer in _HOLDING_BACK
    return {
        "too_few_offers": ["widen its targeting", *extend, "lower its budget"],
        "fewer_offers": ["check that the ad server still offers it, and its targeting"],
        "outbid": [offer_more, *subsidise, *guarantee],
        "displaced": ["move or cut the sponsorships and guarantees on its requests", "widen its targeting", *guarantee],
        "floor": [offer_more, "lower the reserve or the floor"] if options.is_bidder else [offer_more, *guarantee],
        "oversold": ["move or cut a sponsorship or another guarantee on the same requests", "widen its targeting"],
        "price": ["lower the regularizer's weight" if is_held_back else "wait: its price falls while it is behind"],
        "daily_cap": ["raise its daily cap", *extend],
        "shared_budget": ["raise the shared budget or its cap", "lower the budgets that draw on it"],
        "brake": ["pace it frontloaded, to take more of the offers that come in bursts"],
        "schedule": ["open its schedule for longer"],
        "budget": ["raise its budget: what is left is less than an offer costs"],
        "recovering": ["wait for its next offers"],
    }
