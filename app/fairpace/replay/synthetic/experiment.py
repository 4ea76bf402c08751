"""The numerical section of Balseiro, Lu and Mirrokni, run through the engine under both policies."""

from collections.abc import Callable, Sequence

import numpy as np
from pydantic import BaseModel

from fairpace.planning.hindsight.bound import hindsight_bound
from fairpace.planning.hindsight.objective import Objective
from fairpace.replay import engine
from fairpace.replay.recording import Recording
from fairpace.replay.synthetic.markets import Market
from fairpace.replay.synthetic.traffic import as_requests
from fairpace.store.store import Store

POLICIES = ("fixed_step", "adaptive")

_BOOKED = 1.5
_DRAWS = 100_000


class Cell(BaseModel):
    """One setting, with a value for each trial."""

    policy: str
    weight: float
    horizon: int
    reward: list[float] = []
    fairness: list[float] = []
    regret: list[float] = []


class Experiment(BaseModel):
    cells: list[Cell]

    def series(self, policy: str, weight: float) -> list[Cell]:
        return sorted(
            (each for each in self.cells if (each.policy, each.weight) == (policy, weight)),
            key=lambda each: each.horizon,
        )

    def growth(self, policy: str, weight: float) -> float | None:
        """The a that best fits regret = c * T ** a."""
        series = self.series(policy, weight)
        regrets = [max(float(np.mean(each.regret)), 1e-12) for each in series]
        return (
            float(np.polyfit(np.log([each.horizon for each in series]), np.log(regrets), 1)[0])
            if len(series) > 1
            else None
        )


async def run_experiment(
    store: Store,
    market: Market,
    horizons: Sequence[int],
    weights: Sequence[float],
    trials: int,
    seed: int,
    advance: Callable[[int], None] = lambda requests: None,
) -> Experiment:
    market, random = market.booked(_BOOKED), np.random.default_rng(seed)
    draws = market.draw(_DRAWS, random)
    draws /= draws.max()
    cells = {(p, w, t): Cell(policy=p, weight=w, horizon=t) for p in POLICIES for w in weights for t in horizons}
    for horizon in horizons:
        for _ in range(trials):
            sample = draws[random.choice(_DRAWS, horizon, replace=horizon > _DRAWS)]
            with Recording(
                market.pool(horizon, False), as_requests(market.campaigns, sample, zeros_eligible=True)
            ) as recording:
                for weight in weights:
                    await _trial(store, market, recording, [cells[policy, weight, horizon] for policy in POLICIES])
            advance(horizon)
    return Experiment(cells=list(cells.values()))


async def _trial(store: Store, market: Market, recording: Recording, cells: list[Cell]) -> None:
    bound = None
    for cell in cells:
        regularizer = {"kind": "max_min_fairness", "weight": cell.weight}
        pool = market.pool(cell.horizon, False, regularizer=regularizer, policy={"kind": cell.policy})
        state = (await engine.run(store, pool, recording)).final
        bound = bound or hindsight_bound(recording.actions, Objective.of(pool, state))
        cell.reward.append(state.reward)
        cell.fairness.append(state.fairness)
        cell.regret.append(bound.value - state.objective)
