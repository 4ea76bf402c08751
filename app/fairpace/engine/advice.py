"""What a campaign's last sampled offers say, for model/causes.py to advise on."""

from collections import Counter

from fairpace.engine.messages.readings import Reading
from fairpace.model.campaigns import Campaign
from fairpace.model.outcomes import LOSSES, OUTCOMES, TO_CAMPAIGNS, Lately

_FADED = 0.02  # of its recent offers: a rarer outcome is left out


def lately_of(campaign: Campaign, reading: Reading) -> Lately:
    least = max(_FADED * sum(reading.recent_outcomes), 0.5)
    counts = zip(OUTCOMES, reading.recent_outcomes, strict=True)
    outcomes = Counter({name: round(count) for name, count in counts if count > least})
    is_behind = reading.spent + reading.pending < reading.planned
    if is_behind and outcomes["brake"] and (campaign.daily_cap is not None or campaign.shared_budget):
        # The brake that it met was then that limit's, and not its own budget's.
        outcomes["shared_budget" if campaign.daily_cap is None else "daily_cap"] += outcomes.pop("brake")
    outbidder = reading.outbidder if any(outcomes[name] for name in TO_CAMPAIGNS) else ""
    return Lately(dict(outcomes), outbidder or None, reading.is_main_outbidder, _lifted(campaign, reading))


def _lifted(campaign: Campaign, reading: Reading) -> frozenset[str]:
    is_gone = {
        "price": reading.price <= 0,
        "daily_cap": campaign.daily_cap is None,
        "shared_budget": campaign.shared_budget is None,
        "budget": not reading.losses[LOSSES.index("budget")],  # it has renewed
    }
    return frozenset(loss for loss, holds in is_gone.items() if holds)
