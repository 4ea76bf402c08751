"""Sets a run of auctions beside the other pricing rules, throttling, no pacing and the bound on revenue."""

from collections.abc import Callable
from typing import get_args

from fairpace.model.amounts import readable
from fairpace.model.auctions import Pricing
from fairpace.model.pools import Pool
from fairpace.replay import engine
from fairpace.replay.auctions.throttling import Throttle, without_pacing
from fairpace.replay.comparison import Comparison, bound_notes
from fairpace.replay.hindsight.objective import Score
from fairpace.replay.recording import Recording
from fairpace.replay.sales import Sales
from fairpace.store.store import Store
from fairpace.tables.wording import more_or_less

TIGHT = "A budget is tight if it runs out when nothing paces it. One that renews counts once for each period."
_LOOSE_GAP = 0.02  # the rules differ by far more
_SAME_BIDS = "every rule gets the bids of the log, though sellers would in time bid less under first_price and full_bid"


class AuctionComparison(Comparison):
    """Its objective is revenue: what winners pay, and what the exchange pays."""

    pricing: str  # the pool's
    tight_budgets: int
    sales: dict[str, Sales]  # by pricing rule, the pool's first, and then by `throttling` and `no_pacing`

    def verdict(self) -> str:
        own, throttled, in_full = (self.sales[name] for name in (self.pricing, "throttling", "full_bid"))
        if not own.clicks:
            return "No bid won. See the notes."
        sentences = [
            f"fairpace earned {readable(own.revenue)}: {more_or_less(own.revenue, throttled.revenue)} throttling."
        ]
        if not self.tight_budgets:
            return f"{sentences[0]} No budget runs out in this log, so there is nothing to pace."
        sentences += [
            f"Sellers with tight budgets got {readable(own.tight.clicks)} clicks: "
            f"{more_or_less(own.tight.clicks, throttled.tight.clicks)} under throttling.",
            f"Their budgets lasted {lasting(own)}, and without pacing {lasting(self.sales['no_pacing'])}.",
        ]
        if self.pricing != "full_bid":
            sentences.append(
                f"Charging bids in full would earn {more_or_less(in_full.revenue, own.revenue)} this, "
                f"and those sellers would pay {_money(in_full.tight.cost_per_click or 0)} a click "
                f"instead of {_money(own.tight.cost_per_click or 0)}."
            )
        return " ".join(sentences)

    def rows(self) -> list[dict[str, str]]:
        """A table for people."""
        objectives = {name: score.objective for name, score in self.baselines.items()} | {self.pricing: self.objective}
        return [
            {
                "rule": f"{name} (this pool)" if name == self.pricing else name,
                "revenue": readable(each.revenue),
                **({"exchange": readable(objectives[name] - each.revenue)} if self.has_floors else {}),
                "of bound": f"{objectives[name] / self.upper_bound if self.upper_bound else 1:.1%}",
                "clicks": readable(each.clicks),
                "per click": _money(each.cost_per_click),
                "tight: clicks": readable(each.tight.clicks),
                "tight: per click": _money(each.tight.cost_per_click),
                "tight: lasted": lasting(each),
            }
            for name, each in self.sales.items()
        ]


def lasting(sales: Sales) -> str:
    if sales.run_out_hour is not None:
        return "until {:02}:{:02}".format(*divmod(round(60 * sales.run_out_hour), 60))
    return "" if sales.lasted is None else f"{sales.lasted:.0%} of their time"


def _money(amount: float | None) -> str:
    return "" if amount is None else readable(float(f"{amount:.3g}"))


async def compare_auctions(
    store: Store, recording: Recording, run: engine.Run, announce: Callable[[str], None]
) -> AuctionComparison:
    """`announce` is told of each stage as it begins."""
    pool, state = recording.pool, run.final
    runs: dict[str, engine.Run] = {pool.auction.pricing: run}
    for pricing in get_args(Pricing):
        if pricing not in runs:
            announce(f"Replaying under {pricing}")
            runs[pricing] = await engine.run(store, _priced(pool, pricing), recording)
    announce("Replaying with throttling")
    runs["throttling"] = await engine.run(store, without_pacing(pool), recording, gate=Throttle(recording))
    announce("Replaying without pacing")
    runs["no_pacing"] = await engine.run(store, without_pacing(pool), recording)
    announce("Finding the hindsight bound")
    bound = recording.bids.bound()

    tight = runs["no_pacing"].tally.till.ran_out
    sales = {name: each.tally.till.sales(tight) for name, each in runs.items()}
    scores = {name: _score(recording, each, sales[name]) for name, each in runs.items()}
    own = scores.pop(pool.auction.pricing)
    notes = [*recording.notes, _SAME_BIDS, *bound_notes(bound, _LOOSE_GAP)]
    return AuctionComparison.of(
        recording, state, own, bound, scores, notes, pricing=pool.auction.pricing, tight_budgets=len(tight), sales=sales
    )


def _priced(pool: Pool, pricing: Pricing) -> Pool:
    return pool.model_copy(update={"auction": pool.auction.model_copy(update={"pricing": pricing})})


def _score(recording: Recording, run: engine.Run, sales: Sales) -> Score:
    score = run.score(recording.objective(run.final))
    return score.model_copy(update={"objective": sales.revenue + score.exchange})
