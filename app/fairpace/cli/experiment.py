"""`fairpace experiment`."""

import asyncio
from pathlib import Path
from statistics import fmean
from typing import Annotated

from typer import Option

from fairpace.cli import options
from fairpace.cli.files import writing
from fairpace.cli.terminal import Stages, print_table
from fairpace.model.amounts import readable
from fairpace.model.errors import invalid_field
from fairpace.model.limits import MAX_REWARD


def experiment(
    types: options.Types = None,
    ads: options.Ads = None,
    output: Annotated[Path, Option("--output", "-o", help="A folder for the plots and data.")] = Path("experiment"),
    trials: Annotated[int, Option(min=1, help="Of each setting. The paper ran 100.")] = 5,
    horizons: Annotated[str, Option()] = "100,300,1000,3000,10000",
    weights: Annotated[str, Option()] = "0,0.0001,0.001,0.01,0.1",
    seed: options.Seed = 0,
    as_json: options.AsJson = False,
) -> None:
    """Rerun the paper's numerical section under both policies."""
    from fairpace.planner.stores import on_throwaway_store
    from fairpace.replay.reports import plots
    from fairpace.replay.synthetic.experiment import POLICIES, run_experiment
    from fairpace.replay.synthetic.markets import choose_market

    lengths = sorted({int(length) for length in options.numbers("--horizons", horizons, 10**7)})
    if lengths[0] < 1:
        raise invalid_field("--horizons", "must be at least 1")
    market, levels = choose_market(types, ads), options.numbers("--weights", weights, MAX_REWARD)
    output.mkdir(parents=True, exist_ok=True)
    with Stages() as stages:
        stages.begin("Running trials", trials * sum(lengths))
        result = asyncio.run(
            on_throwaway_store(
                lambda store: run_experiment(store, market, lengths, levels, trials, seed, stages.advance)
            )
        )
    files = {
        "regret.png": plots.render(plots.regret(result), "png"),
        "frontier.png": plots.render(plots.experiment_frontier(result), "png"),
        "results.json": result.model_dump_json().encode(),
    }
    for name, content in files.items():
        with writing(output / name) as file:
            file.write(content)
    if as_json:
        print(result.model_dump_json())
        return
    rows = []
    for policy, weight in ((policy, weight) for policy in POLICIES for weight in levels):
        last, growth = result.series(policy, weight)[-1], result.growth(policy, weight)
        means = readable(fmean(last.reward)), f"{fmean(last.fairness):.3f}", readable(fmean(last.regret))
        rows.append((policy, f"{weight:g}", *means, "" if growth is None else f"T^{growth:.2f}"))
    print(f"Means of {trials} trials at T = {lengths[-1]:,}\n")
    print_table(("policy", "weight", "reward", "fairness", "regret", "regret grows as"), rows)
    print(f"Wrote {', '.join(files)} in {output}")
