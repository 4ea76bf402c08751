from statistics import fmean

import numpy as np
import pytest

from fairpace.replay.synthetic.experiment import run_experiment
from fairpace.replay.synthetic.markets import built_in_market, choose_market
from fairpace.replay.synthetic.traffic import stream

pytestmark = pytest.mark.slow


async def test_the_papers_findings_hold_on_publisher_2(store, public_data):
    market = choose_market(public_data / "adx/pub2-types.txt", None)
    experiment = await run_experiment(store, market, [100, 1000, 10_000], [0, 0.01], trials=2, seed=0)
    plain, fair = (experiment.series("fixed_step", weight)[-1] for weight in (0, 0.01))
    assert fmean(fair.fairness) / fmean(plain.fairness) == pytest.approx(2, abs=0.3)
    assert 1 - fmean(fair.reward) / fmean(plain.reward) == pytest.approx(0.04, abs=0.01)
    assert experiment.growth("fixed_step", 0.01) == pytest.approx(0.5, abs=0.15)
    assert fmean(experiment.series("adaptive", 0.01)[-1].regret) < fmean(fair.regret) / 4


def test_each_pattern_changes_steady_traffic_as_it_says():
    steady, drifting, good_last, vanishing = (
        np.vstack(list(stream(built_in_market(), 9000, 1, pattern)))
        for pattern in ("steady", "drifting", "good-last", "vanishing")
    )
    swings = drifting[steady > 0] / steady[steady > 0]
    assert (swings.min(), swings.max()) == pytest.approx((0.5, 2), abs=0.02)
    assert good_last[4500:].sum() / good_last[:4500].sum() == pytest.approx(10, rel=0.1)
    assert vanishing[:3000, 0].any() and not vanishing[3000:, 0].any() and vanishing[3000:, 1].any()
