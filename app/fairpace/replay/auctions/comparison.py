"""Sets a run of auctions beside the other pricing rules, throttling, no pacing and the bound on revenue."""

from collections.abc import Callable, Collection
from typing import get_args

from fairpace.model.amounts import readable
from fairpace.model.auctions import Pricing
from fairpace.model.pools import Pool
from fairpace.planning.hindsight.cells import Limit
from fairpace.planning.hindsight.objective import Score
from fairpace.replay import engine
from fairpace.replay.allowances import fit_limits
from fairpace.replay.auctions.throttling import Throttle, without_pacing
from fairpace.replay.comparison import bound_notes
from fairpace.replay.logged import LOGGED, Logged
from fairpace.replay.recording import Recording
from fairpace.replay.results import RIVALS, Comparison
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
    sales: dict[str, Sales]  # by pricing rule, the pool's first, and then by `logged`, `throttling` and `no_pacing`

    def earned(self, score: Score) -> float:
        return score.objective

    def _findings(self) -> list[str]:
        own, rival = self.sales[self.pricing], self.sales[self.gain_over]
        gain = more_or_less(self.objective, self.baselines[self.gain_over].objective)
        sentences = [f"fairpace earned {readable(self.objective)}: {gain} {RIVALS[self.gain_over]}."]
        if not self.tight_budgets:
            return [*sentences, "No budget runs out in this log, so there is nothing to pace.", *self._deal_findings()]
        sentences += [
            f"Sellers with tight budgets got {readable(own.tight.clicks)} clicks: "
            f"{more_or_less(own.tight.clicks, rival.tight.clicks)} "
            f"{'in the log' if self.gain_over == LOGGED else 'under throttling'}.",
            f"Their budgets lasted {lasting(own)}, and without pacing {lasting(self.sales['no_pacing'])}.",
        ]
        return sentences + self._deal_findings()

    def rows(self) -> list[dict[str, str]]:
        """A table for people."""
        scores = self.baselines | {self.pricing: self.own}
        rows = [
            {
                "rule": f"{name} (this pool)" if name == self.pricing else name,
                "revenue": readable(each.revenue),
                **({"exchange": readable(scores[name].exchange)} if self.has_floors else {}),
                **({} if self.guarantees is None else {"guarantees": f"{scores[name].guarantees:.1%}"}),
                "of bound": f"{self.share(scores[name]):.1%}",
                "clicks": readable(each.clicks),
                "per click": _money(each.cost_per_click),
                "tight: clicks": readable(each.tight.clicks),
                "tight: per click": _money(each.tight.cost_per_click),
                "tight: lasted": lasting(each),
            }
            for name, each in self.sales.items()
        ]
        return [{name: cell for name, cell in row.items() if self.tight_budgets or "tight" not in name} for row in rows]


def lasting(sales: Sales) -> str:
    if sales.run_out_hour is not None:
        return "until {:02}:{:02}".format(*divmod(round(60 * sales.run_out_hour), 60))
    return "" if sales.lasted is None else f"{sales.lasted:.0%} of their time"


def _money(amount: float | None) -> str:
    return "" if amount is None else readable(float(f"{amount:.3g}"))


async def compare_auctions(
    store: Store, recording: Recording, run: engine.Run, announce: Callable[[str], None], logged: Logged | None = None
) -> AuctionComparison:
    """`announce` is told of each stage as it begins."""
    pool = recording.pool
    announce("Replaying under the other rules")
    first, second = (pricing for pricing in get_args(Pricing) if pricing != pool.auction.pricing)

    async def run_two(store: Store, pricing: Pricing, throttle: Throttle | None) -> tuple[engine.Run, engine.Run]:
        priced = await engine.run(store, _priced(pool, pricing), recording)
        return priced, await engine.run(store, without_pacing(pool), recording, gate=throttle)

    runs: dict[str, engine.Run] = {pool.auction.pricing: run}
    (runs[first], throttled), (runs[second], unpaced) = await engine.side_by_side(
        run_two(store, first, Throttle(recording)), lambda other: run_two(other, second, None)
    )
    runs |= {"throttling": throttled, "no_pacing": unpaced}
    announce("Finding the hindsight bound")
    objective = recording.objective(run.final)
    if recording.follows:
        objective = fit_limits(recording.actions.cells, objective, run, logged)
    bound = recording.bids.bound()

    tight = runs["no_pacing"].tally.till.ran_out
    tills = {name: each.tally.till for name, each in runs.items()}
    scores = {name: each.score(objective) for name, each in runs.items()}
    if logged:
        tills = {pool.auction.pricing: run.tally.till, LOGGED: logged.till} | tills
        scores = {LOGGED: logged.score(objective)} | scores
    sales = {name: till.sales(tight) for name, till in tills.items()}
    for name, score in scores.items():
        score.objective = sales[name].revenue + score.exchange
    own = scores.pop(pool.auction.pricing)
    notes = [*recording.notes, _SAME_BIDS, *bound_notes(bound, _LOOSE_GAP)]
    more = {"pricing": pool.auction.pricing, "tight_budgets": _count(tight), "sales": sales}
    return AuctionComparison.of(recording, run, own, bound, scores, notes, logged, **more)


def _count(tight: Collection[Limit]) -> int:
    """A budget that runs out beside its own daily cap is the same money."""
    capped = {limit.name[:-1] for limit in tight if limit.name[-1] == "cap"}
    return sum(limit.name[-1] == "cap" or limit.name[:-1] not in capped for limit in tight)


def _priced(pool: Pool, pricing: Pricing) -> Pool:
    return pool.model_copy(update={"auction": pool.auction.model_copy(update={"pricing": pricing})})
