"""`fairpace frontier`."""

import asyncio
import json
import sys
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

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

Weighted = Literal["max_min_fairness", "quadratic_fairness", "load_balance", "max_min_utility"]


def frontier(
    log: options.LogPath,
    pool: options.PoolPath = None,
    regularizer: Annotated[Weighted | None, Option(help="The pool's own by default, or max_min_fairness.")] = None,
    min_fairness: Annotated[
        float | None, Option("--least-share", "--min-fairness", help="Say what this least share costs, such as 0.55.")
    ] = None,
    give_up: Annotated[float | None, Option(help="Say what this share of revenue buys, such as 0.02.")] = None,
    min_measure: Annotated[
        float | None,
        Option("--min-measure", "--fairness", help="The same for the regularizer's own measure, such as headroom."),
    ] = None,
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
    """See what fairness costs on a log: how much revenue each least share gives up."""
    from fairpace.planner.stores import on_throwaway_store
    from fairpace.replay.frontier import Goal, sweep, with_a_weight
    from fairpace.replay.logs import Hints, Log
    from fairpace.replay.recording import Recording
    from fairpace.replay.reports import plots
    from fairpace.replay.sources import pool_to_replay

    options.check_range("--least-share or --min-fairness", min_fairness, 0, 1)
    options.check_range("--give-up", give_up, 0, 1)
    options.check_range("--min-measure or --fairness", min_measure, 0, MAX_REWARD)
    goal = Goal(min_measure, min_fairness, give_up)
    if plot.suffix.lower() not in (".png", ".svg", ".pdf"):
        raise invalid_field("--plot", "must end in .png, .svg or .pdf")
    refuse_overwriting([log, pool], [plot])
    hints = Hints(
        encoding, decimal, date_order, header, zeros_eligible, inputs.read_columns(column), inputs.read_slots(slots)
    )
    inputs.collect_garbage_rarely()
    settings = inputs.pool_for(log, pool)
    settings = settings and with_a_weight(settings, regularizer)
    given = options.numbers("--weights", weights, MAX_REWARD) if weights else []
    with ExitStack() as stack:
        image, stages = stack.enter_context(writing(plot)), stack.enter_context(Stages())
        stages.begin("Reading the log")
        source = stack.enter_context(Log(log, settings, hints))
        recording = stack.enter_context(
            Recording(with_a_weight(pool_to_replay(source, settings, whole_budgets), regularizer), source)
        )
        result = asyncio.run(on_throwaway_store(lambda store: sweep(store, recording, given, goal, stages.begin)))
        result.notes[:0] = source.notes
        result.caveats = [f"No verdict: {source.no_choice}."] if source.no_choice else source.caveats
        image.write(plots.render(plots.frontier(result), plot.suffix[1:].lower()))
    if as_json:
        print_json(result)
    else:
        _print(result, plot)
    print_notes(result.notes)
    if goal.is_set and not result.chosen:
        print(f"failed: {_why_not(result)}", file=sys.stderr)
        raise typer.Exit(1)


def _why_not(result: "Frontier") -> str:
    measure = result.measure_name if result.has_own_measure else "fairness"
    goals = (
        (measure, result.wanted_fairness, {each.weight: each.measure for each in result.points}),
        ("fairness", result.wanted_least_share, {each.weight: each.least_share for each in result.points}),
    )
    for name, wanted, reached in goals:
        best = max(reached, key=reached.__getitem__)
        if wanted is not None and reached[best] < wanted:
            return f"no weight reaches {wanted:g}; the most {name} is {reached[best]:.4g}, at {best:g}"
    return "no one weight meets every condition"


def _print(result: "Frontier", plot: Path) -> None:
    for caveat in result.caveats:
        print(f"{caveat}\n")
    rows = [
        {
            "fairness": f"{each.least_share:.3f}",
            **({result.measure_name: f"{each.measure:.4g}"} if result.has_own_measure else {}),
            result.earnings: readable(each.revenue),
            "given up": f"{each.reward_given_up:z.2%}",
            **({} if each.guarantees is None else {"guarantees": f"{each.guarantees:.1%}"}),
            "weight": f"{each.weight:g}",
        }
        for each in result.points
    ]
    print_table(list(rows[0]), [list(row.values()) for row in rows])
    if chosen := result.chosen:
        measure = f" and {result.measure_name} {chosen.measure:.4g}" if result.has_own_measure else ""
        cost = f"{chosen.reward_given_up:z.2%} of the {result.earnings}"
        print(f"Fairness {chosen.least_share:.3f}{measure} gives up {cost}, at weight {chosen.weight:g}.")
        print(f'Ask for it with "regularizer": {json.dumps(result.setting)}')
    print(f"Wrote {plot}")
