"""Pools, campaigns and delivery, as a terminal shows them."""

from collections.abc import Callable, Sequence
from datetime import datetime
from math import fsum

from fairpace.cli.notices import print_notices
from fairpace.cli.terminal import print_table
from fairpace.model.amounts import exactly, readable
from fairpace.model.auctions import Auction
from fairpace.model.campaigns import CampaignSettings
from fairpace.model.deals import IN_TURNS, PLANNED
from fairpace.model.reports import DeliveryRow, TotalRow
from fairpace.model.states import CampaignState, PoolState, UnitOverview
from fairpace.model.text import ascii_json, printable
from fairpace.model.zones import zone_named

_MOST_CAUSES = 10
_TROUBLES = ("short", "spent_early", None)  # an earlier release gives no verdict
_LEAST_NEEDED = (
    "reward",
    "unbilled",
    "pending",
    "charges",
    "lifetime_spent",
    "price",
    "shared",
    "projected",
    "planned",
    "name",
    "from",
    "to",
)


def print_pool(state: PoolState) -> None:
    print_heading(state)
    print_campaigns(sorted(state.campaigns, key=lambda each: -each.shortfall), state)


def print_heading(state: PoolState) -> None:
    horizon, overview = state.horizon, state.overview
    start, end = (_when(time, horizon.timezone) for time in (horizon.starts_at, horizon.ends_at))
    if horizon.dated:
        span = f"{start} to {end or 'no end'} ({horizon.timezone})" + (f", {state.progress:.1%} gone" if end else "")
    else:
        span = f"a horizon of {horizon.requests:,}, {state.progress:.1%} gone"
    print(f"{state.id}: {span}; regularizer {_regularizer(state)}{_auction(state)}")
    print(f"requests {state.requests:,}, served {state.served:,}, ", end="")
    # It stands at 1 where there is no standard campaign to count.
    has_fairness = state.fairness < 1 or any(each.counts_toward_fairness for each in state.campaigns)
    fairness = f", fairness {state.fairness:.3f}, against plan {state.plan_fairness:.3f}" if has_fairness else ""
    revenue = "" if state.revenue in (None, state.reward) else f"revenue {readable(state.revenue or 0)}, "
    print(f"{revenue}reward {readable(state.reward)}{fairness}")
    for sums in overview.units:
        if sums.planned:
            print(printable(_delivery_of(sums)))
    if overview.at_risk_campaigns:
        under = f", {overview.under_least_share:,} of them under the least share" if overview.under_least_share else ""
        print(f"{overview.at_risk_campaigns:,} heading short{under}")
    if overview.age is None:
        print("delivery and fairness are being counted: look again in half a minute")
    elif overview.age >= 1:
        print(f"delivery and fairness were counted {overview.age:,.0f} s ago")
    print_notices(state.notices)
    print()


def print_campaigns(campaigns: list[CampaignState], pool: PoolState, with_causes: bool = True) -> None:
    _print_table(campaigns, pool)
    for campaign in [each for each in campaigns if each.verdict in _TROUBLES][: _MOST_CAUSES * with_causes]:
        _print_cause(campaign)


def print_campaign(campaign: CampaignState, pool: PoolState | None = None) -> None:
    _print_table([campaign], pool)
    if campaign.labels:
        print(printable("labels: " + ", ".join(f"{name}:{value}" for name, value in campaign.labels.items())))
    losses = ", ".join(f"{cause.replace('_', ' ')} {count:,}" for cause, count in campaign.losses.items())
    if campaign.offers:
        about, lost = ("about ", f"; lost to: {losses}") if losses else ("", "")
        times = "once" if campaign.offers == 1 else f"{about}{campaign.offers:,} times"
        print(f"offered {times}, won {campaign.wins:,}{lost}")
    if campaign.outbidder:
        print(printable(f"it has lately lost to {campaign.outbidder}"))
    _print_cause(campaign)


def print_resets(before: CampaignState, given: set[str]) -> None:
    """What replacing a campaign's settings has put back to its default."""
    for name, field in CampaignSettings.model_fields.items():
        if name not in given and not field.is_required() and getattr(before, name) != field.default:
            print(f"reset {name} from {ascii_json(getattr(before, name))} to {ascii_json(field.default)}")


def print_delivery(rows: list[DeliveryRow], is_whole: bool = True) -> None:
    summed = ["spent", *_in_use(rows, "credited", "unbilled"), "wins", *_in_use(rows, "charges"), "reward"]
    lines = [
        {"campaign": _named(row.campaign, row.name), "day": str(row.day), "unit": row.unit or ""}
        | {name: readable(getattr(row, name)) for name in (*summed, "offers")}
        for row in rows
    ]
    sums = [{"campaign": "all" if is_whole else "this page"} | each for each in _sums_by_unit(rows, summed, readable)]
    _print_lines(["campaign", "day", *["unit"] * any(row.unit for row in rows), *summed, "offers"], lines + sums)


def print_totals(rows: list[TotalRow], by: str) -> None:
    summed = ["spent", *_in_use(rows, "credited", "unbilled"), "wins", "charges"]
    heading = f"by {by}"  # so that a label called `spent` is no column's name
    lines = [
        {heading: _named(row.group or "(none)", row.name), "unit": row.unit or ""}
        | {name: exactly(getattr(row, name)) for name in summed}
        for row in rows
    ]
    sums = [{heading: "all"} | each for each in _sums_by_unit(rows, summed, exactly)]
    _print_lines([heading, *["unit"] * any(row.unit for row in rows), *summed], lines + sums)


def _in_use(rows: Sequence[DeliveryRow | TotalRow], *columns: str) -> list[str]:
    return [column for column in columns if any(getattr(row, column) for row in rows)]


def _sums_by_unit(
    rows: Sequence[DeliveryRow | TotalRow], summed: list[str], show: Callable[[float], str]
) -> list[dict[str, str]]:
    by_unit: dict[str, list[DeliveryRow | TotalRow]] = {} if rows else {"": []}
    for row in rows:
        by_unit.setdefault(row.unit or "", []).append(row)
    return [
        {"unit": unit} | {name: show(fsum(getattr(row, name) for row in its_rows)) for name in summed}
        for unit, its_rows in by_unit.items()
    ]


def _print_lines(columns: list[str], lines: list[dict[str, str]]) -> None:
    print_table(columns, [[line.get(name, "") for name in columns] for line in lines])


def _delivery_of(sums: UnitOverview) -> str:
    in_unit = f" in {sums.unit}" if sums.unit else ""
    at_risk = f"{readable(sums.at_risk)} of budget at risk" if sums.at_risk else "no budget at risk"
    return f"{sums.running:,} running{in_unit}: {sums.delivered / sums.planned:.1%} of plan delivered, {at_risk}"


def _regularizer(state: PoolState) -> str:
    kind, weight, give_up = (getattr(state.regularizer, name, None) for name in ("kind", "weight", "give_up"))
    if state.least_share is None:
        return f"{kind}" + ("" if weight is None else f" at weight {weight:g}")
    cost = "" if give_up is None else f", for {100 * give_up:g}% of revenue"
    return f"{kind} at a least share of {100 * state.least_share:.3g}%{cost}"


def _auction(state: PoolState) -> str:
    auction = state.auction
    if auction == Auction() and all(each.bid_share is None for each in state.campaigns):
        return ""
    return f"; auction {auction.pricing}, reserve {readable(auction.reserve)}"


def _print_table(campaigns: list[CampaignState], pool: PoolState | None) -> None:
    amounts = ["budget", "spent", "planned", "projected"]
    amounts += ["lifetime_spent"] * any(each.period for each in campaigns)
    amounts += ["charges", "pending", "unbilled"] * any(each.billing == "event" or each.charges for each in campaigns)
    amounts += ["overdue"] * any(each.overdue for each in campaigns)
    has_deals = any(each.deal != "standard" for each in campaigns)
    rows = [
        {
            "campaign": each.id,
            "name": each.name or "",
            "deal": _deal(each) if has_deals else "",
            "status": _status(each),
            "verdict": "" if each.verdict in (None, "on_track", "paused") else str(each.verdict).replace("_", " "),
        }
        | _dates(each, pool)
        | {"unit": each.unit or ""}
        | {name: _amount(each, name) for name in amounts}
        | {"won / share": _shares(each), "bid share": _percent(each.bid_share)}
        | {"per event": _amount(each, "cost_per_event")}
        | {"short": f"{each.shortfall:.0%}" if each.shortfall >= 0.005 else "", "today / cap": _today(each)}
        | {"shared": each.shared_budget or "", "price": _amount(each, "price"), "reward": readable(each.reward)}
        for each in campaigns
    ]
    columns = [name for name in (rows[0] if rows else ()) if any(row[name] for row in rows)]
    print_table(columns, [[row[name] for name in columns] for row in rows], _LEAST_NEEDED)
    print_notices(notice.within(each.id) for each in campaigns for notice in each.notices)


def _status(campaign: CampaignState) -> str:
    return f"{campaign.status} (shared)" if campaign.used_up == "shared_budget" else campaign.status


def _deal(campaign: CampaignState) -> str:
    return campaign.deal if campaign.weight is None else f"{campaign.deal} x{readable(campaign.weight)}"


def _amount(campaign: CampaignState, name: str) -> str:
    """Empty where the campaign's deal has no such thing."""
    value: float | None = getattr(campaign, name)
    is_of_plan, has_plan = name in ("planned", "projected"), campaign.deal in PLANNED or campaign.planned > 0
    if value is None or (is_of_plan and not has_plan) or (name == "price" and campaign.deal in IN_TURNS):
        return ""
    return readable(value)


def _shares(campaign: CampaignState) -> str:
    return "" if campaign.share is None else f"{_percent(campaign.share_won) or '-'} / {_percent(campaign.share)}"


def _percent(share: float | None) -> str:
    return "" if share is None else readable(float(f"{100 * share:.3g}")) + "%"


def _print_cause(campaign: CampaignState) -> None:
    if campaign.cause:
        print(printable(f"{campaign.id}: {campaign.cause.evidence}. {campaign.cause.remedy}"))
    elif campaign.verdict_reason:
        print(printable(f"{campaign.id}: {campaign.verdict_reason}."))


def _dates(campaign: CampaignState, pool: PoolState | None) -> dict[str, str]:
    starts_at, ends_at, zone = campaign.starts_at, campaign.ends_at, campaign.timezone
    if pool:
        starts_at, ends_at = starts_at or pool.horizon.starts_at, ends_at or pool.horizon.ends_at
        zone = zone or pool.horizon.timezone
    each_period = f"each {campaign.period}" if campaign.period else ""
    return {"from": _when(starts_at, zone), "to": _when(ends_at, zone) or each_period}


def _today(campaign: CampaignState) -> str:
    cap = "" if campaign.daily_cap is None else f" / {readable(campaign.daily_cap)}"
    return "" if campaign.spent_today is None else readable(campaign.spent_today) + cap


def _when(time: datetime | None, zone: str | None) -> str:
    return (
        f"{time.astimezone(zone_named(zone)) if zone else time:%Y-%m-%d %H:%M}".removesuffix(" 00:00") if time else ""
    )


def _named(campaign: str, name: str | None) -> str:
    return f"{campaign} ({name})" if name else campaign
