"""A replay as one self-contained HTML page."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from jinja2 import Environment, PackageLoader
from matplotlib.figure import Figure

from fairpace.model.amounts import readable
from fairpace.model.causes import TOLERATED_SHORTFALL, Counts, cause_of
from fairpace.model.states import CampaignState, PoolState
from fairpace.replay.auctions.comparison import TIGHT, AuctionComparison
from fairpace.replay.reports import plots
from fairpace.replay.results import Comparison

_NAMED_IN_CHARTS = 6


def report_page(log_name: str, comparison: Comparison, states: Sequence[PoolState]) -> str:
    if isinstance(comparison, AuctionComparison):
        name, parts = "auctions.html", _of_auctions(comparison, states)
    else:
        name, parts = "report.html", _of_rewards(comparison, states)
    template = Environment(loader=PackageLoader(__package__, "."), autoescape=True).get_template(name)
    return template.render(log_name=log_name, result=comparison, number=readable, **parts)


def _of_rewards(comparison: Comparison, states: Sequence[PoolState]) -> dict[str, object]:
    campaigns = comparison.worst_first()
    in_every_chart = list(filter(plots.has_plan, campaigns)) or campaigns  # so that each keeps its colour
    named = [each.id for each in in_every_chart[:_NAMED_IN_CHARTS]]
    draw = {"delivery": (plots.delivery, plots.has_plan), "prices": (plots.prices, plots.has_price)}
    charts = {
        name: _chart(partial(figure, states, named))
        for name, (figure, is_drawn) in draw.items()
        if len(states) > 1 and any(map(is_drawn, campaigns))
    }
    causes = {each.id: _cause_of(each) for each in comparison.campaigns if not comparison.remark_on(each)}
    return {"campaigns": campaigns, "causes": causes, **charts}


def _of_auctions(comparison: AuctionComparison, states: Sequence[PoolState]) -> dict[str, object]:
    parts: dict[str, object] = {"tight": TIGHT}
    paced = sorted((each for each in comparison.campaigns if each.price > 0), key=lambda each: -each.lifetime_spent)
    if comparison.tight_budgets:
        parts["lasting"] = _chart(partial(plots.lasting, comparison))
    if paced and len(states) > 1:
        parts["prices"] = _chart(partial(plots.prices, states, [each.id for each in paced[:_NAMED_IN_CHARTS]]))
    return parts


def _cause_of(campaign: CampaignState) -> str:
    """Of one that ended short."""
    if campaign.cause:
        return campaign.cause.evidence
    if campaign.spent >= (1 - TOLERATED_SHORTFALL) * min(campaign.goal, campaign.planned):
        return ""
    needed = campaign.goal * campaign.wins / campaign.spent if campaign.spent else max(campaign.offers, 1)
    counts = Counts(campaign.wins, campaign.losses, round(needed), None)
    return cause_of(counts, campaign.shared_budget, campaign.deal).evidence


def _chart(draw: Callable[[bool], Figure]) -> str:
    """Twice, since a wide chart cannot be read once it is shrunk to a phone. The page shows the one that fits."""
    return f'<div class="wide">{_svg(draw(False))}</div><div class="narrow">{_svg(draw(True))}</div>'


def _svg(figure: Figure) -> str:
    """matplotlib has escaped the text in it."""
    document = plots.render(figure, "svg").decode()
    return re.sub(r"<metadata>.*?</metadata>", "", document[document.index("<svg") :], flags=re.DOTALL)
