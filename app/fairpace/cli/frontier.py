"""`fairpace frontier`."""

import asyncio
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from typer import Option

from fairpace.cli import inputs, options
from fairpace.cli.files import refuse_overwriting, writing
from fairpace.cli.terminal import Stages, print_json, print_notes, print_table
from fairpace.model.amounts import readable
from fairpace.model.errors import invalid_field
from fairpace.model.limits import MAX_REWARD

if TYPE_CHECKING:
    from fairpace.replay.frontier import Frontier


def frontier(
    log: options.LogPath,
    pool: options.PoolPath = None,
    fairness: Annotated[float | None, Option(help="Name the least weight that reaches this fairness.")] = None,
    weights: Annotated[str | None, Option(help="Such as 0,0.01,0.1. Chosen from the log by default.")] = None,
    plot: Annotated[Path, Option(help="Where to draw it: .png, .svg or .pdf.")] = Path("frontier.png"),
    as_json: options.AsJson = False,
    whole_budgets: options.WholeBudgets = False,
    column: options.Columns = None,
    slots: options.Slots = None,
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
    from fairpace.replay.replays import pool_to_replay
    from fairpace.replay.reports import plots
    from fairpace.store.store import on_throwaway_store

    options.check_range("--fairness", fairness, 0, MAX_REWARD)
    if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise invalid_field("--plot", "must end in .png, .svg or .pdf")
    refuse_overwriting([log, pool], [plot])
    hints = Hints(
        encoding, decimal, date_order, header, zeros_eligible, inputs.read_columns(column), inputs.read_slots(slots)
    )
    settings = inputs.pool_for(log, pool)
    settings = settings and with_a_weight(settings)
    given = options.numbers("--weights", weights, MAX_REWARD) if weights else []
    with ExitStack() as stack:
        image, stages = stack.enter_context(writing(plot)), stack.enter_context(Stages())
        stages.begin("Reading the log")
        source = stack.enter_context(Log(log, settings, hints))
        recording = stack.enter_context(
            Recording(with_a_weight(pool_to_replay(source, settings, whole_budgets)), source)
        )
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
    rows = [
        [f"{each.weight:g}", f"{each.fairness:.4g}", readable(each.revenue), f"{each.reward_given_up:.2%}"]
        for each in result.points
    ]
    earned = "revenue" if any(each.exchange for each in result.points) else "reward"
    headers = ["weight", "fairness", earned, "given up"]
    if result.points[0].guarantees is not None:
        headers.append("guarantees")
        for row, point in zip(rows, result.points, strict=True):
            row.append(f"{point.guarantees:.1%}")
    print_table(headers, rows)
    if chosen := result.chosen:
        cost = f"{chosen.reward_given_up:.2%} of the {earned}"
        print(f"Weight {chosen.weight:g} reaches fairness {chosen.fairness:.4g}, and gives up {cost}.")
    print(f"Wrote {plot}")
