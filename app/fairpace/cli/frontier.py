"""`fairpace frontier`."""

import asyncio
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from fairpace.cli import options
from fairpace.cli.files import read_pool, refuse_overwriting, writing
from fairpace.cli.terminal import Stages, print_json, print_notes, print_table
from fairpace.model.amounts import readable
from fairpace.model.errors import invalid_field
from fairpace.model.limits import MAX_REWARD

if TYPE_CHECKING:
    from fairpace.replay.frontier import Frontier


def frontier(
    log: options.LogPath,
    pool: options.PoolPath,
    fairness: Annotated[float | None, Option(help="Name the least weight that reaches this fairness.")] = None,
    weights: Annotated[str | None, Option(help="Such as 0,0.01,0.1. Chosen from the log by default.")] = None,
    plot: Annotated[Path, Option(help="Where to draw it: .png, .svg or .pdf.")] = Path("frontier.png"),
    as_json: options.AsJson = False,
    encoding: options.Encoding = None,
    decimal: options.DecimalMark = None,
    date_order: options.DateOrder = None,
    header: options.Header = None,
    zeros_eligible: options.ZerosEligible = False,
) -> None:
    """Sweep the weight over a log, to see what fairness costs."""
    from fairpace.replay.frontier import sweep, with_a_weight
    from fairpace.replay.logs import Hints, Log
    from fairpace.replay.recording import Recording
    from fairpace.replay.reports import plots
    from fairpace.store.store import on_throwaway_store

    options.check_range("--fairness", fairness, 0, MAX_REWARD)
    if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise invalid_field("--plot", "must end in .png, .svg or .pdf")
    refuse_overwriting([log, pool], [plot])
    settings = with_a_weight(read_pool(pool))
    given = options.numbers("--weights", weights, MAX_REWARD) if weights else []
    with ExitStack() as stack:
        image, stages = stack.enter_context(writing(plot)), stack.enter_context(Stages())
        stages.begin("Reading the log")
        source = Log(log, settings, Hints(encoding, decimal, date_order, header, zeros_eligible))
        recording = stack.enter_context(Recording(settings, source))
        result = asyncio.run(on_throwaway_store(lambda store: sweep(store, recording, given, fairness, stages.begin)))
        result.notes[:0] = source.notes
        image.write(plots.render(plots.frontier(result), plot.suffix[1:].lower()))
    if as_json:
        print_json(result)
    else:
        _print(result, plot)
    print_notes(result.notes)
    if fairness is not None and not result.chosen:
        best = max(result.points, key=lambda point: point.fairness)
        print(
            f"failed: no weight reaches {fairness:g}; the most is {best.fairness:.4g}, at {best.weight:g}",
            file=sys.stderr,
        )
        raise typer.Exit(1)


def _print(result: "Frontier", plot: Path) -> None:
    first = result.points[0]

    def change(reward: float) -> str:
        return f"{reward / first.reward - 1:+.2%}" if first.reward else ""

    rows = [
        (f"{each.weight:g}", f"{each.fairness:.4g}", readable(each.reward), change(each.reward))
        for each in result.points
    ]
    print_table(("weight", "fairness", "reward", "change"), rows)
    if chosen := result.chosen:
        print(f"Weight {chosen.weight:g} reaches fairness {chosen.fairness:.4g} (reward {change(chosen.reward)}).")
    print(f"Wrote {plot}")
