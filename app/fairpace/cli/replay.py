"""`fairpace replay`."""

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
from fairpace.model.deals import PLANNED
from fairpace.model.errors import invalid_field

if TYPE_CHECKING:
    from fairpace.replay.results import Comparison

_MOST_CAMPAIGNS_PRINTED = 20


def replay(
    log: options.LogPath,
    pool: Annotated[
        Path | None, Option(help="The pool's settings as JSON, a table of its campaigns, or an export to start from.")
    ] = None,
    patch: Annotated[
        str | None,
        Option(metavar="JSON", help="Replay as if the pool had been patched so. @FILE reads it from a file."),
    ] = None,
    as_json: options.AsJson = False,
    report: Annotated[Path | None, Option(help="Write a self-contained HTML page.")] = None,
    decisions: Annotated[
        Path | None, Option(help="Write every decision: as CSV if it ends in .csv, else JSON Lines.")
    ] = None,
    write_pool: Annotated[Path | None, Option(help="Write the pool that was replayed, as drafted or fitted.")] = None,
    min_share: Annotated[float | None, Option(help="Exit with 1 below this share of the bound, such as 0.98.")] = None,
    min_fairness: Annotated[float | None, Option(help="Exit with 1 below this fairness.")] = None,
    min_gain: Annotated[
        float | None, Option(help="Exit with 1 below this gain over what was served, such as 0.01 or -0.005.")
    ] = None,
    url: Annotated[str | None, Option(help="Send the log to this running service, into a scratch pool.")] = None,
    rate: Annotated[float | None, Option(help="With --url: requests a second. Unlimited by default.")] = None,
    concurrency: Annotated[int, Option(min=1, max=1000, help="With --url: requests in flight.")] = 8,
    into: Annotated[str | None, Option(help="With --url: spend from this existing pool instead.")] = None,
    keep: Annotated[bool, Option("--keep", help="With --url: leave the scratch pool there.")] = False,
    api_key: options.ApiKey = None,
    whole_budgets: options.WholeBudgets = False,
    column: options.Columns = None,
    slots: options.Slots = None,
    encoding: options.Encoding = None,
    decimal: options.DecimalMark = None,
    date_order: options.DateOrder = None,
    header: options.Header = None,
    zeros_eligible: options.ZerosEligible = False,
) -> None:
    """Replay a log, and compare it with the best possible."""
    from fairpace.replay import sources
    from fairpace.replay.gates import Gates
    from fairpace.replay.live import Target
    from fairpace.replay.logs import Hints
    from fairpace.replay.rehearsals.starts import Start, is_export
    from fairpace.replay.replays import replay_recording
    from fairpace.replay.reports.decisions import DecisionWriter

    options.check_range("--min-share", min_share, 0, 1)
    options.check_range("--min-fairness", min_fairness, 0, 1)
    options.check_range("--min-gain", min_gain, -1, 100)
    if patch and into:
        raise invalid_field("--patch", "cannot go with --into: edit that pool instead")
    options.check_range("--rate", rate, 0.001, 1e9)
    if not url and (rate or into or keep):
        raise invalid_field("--url", "is needed for --rate, --into and --keep")
    refuse_overwriting([log, pool], [report, decisions, write_pool])
    hints = Hints(
        encoding, decimal, date_order, header, zeros_eligible, inputs.read_columns(column), inputs.read_slots(slots)
    )
    inputs.collect_garbage_rarely()
    edit = inputs.read_patch(patch)
    start = Start.read(pool) if pool and is_export(pool) else inputs.pool_for(log, pool)
    given = sources.Given(log, hints, start, not pool, edit, whole_budgets or bool(into), not url)
    with ExitStack() as stack:
        page = stack.enter_context(writing(report)) if report else None
        decisions_file = stack.enter_context(writing(decisions)) if decisions else None
        stages = stack.enter_context(Stages())
        stages.begin("Reading the log")
        source, settings, recording = sources.read(stack, given)
        if min_gain is not None and not source.served:
            raise invalid_field("--min-gain", "needs to know what was served: replay a recording, or a log with `won`")
        if write_pool:
            stack.enter_context(writing(write_pool)).write(settings.as_file().encode())
        as_csv = bool(decisions and decisions.suffix.lower() == ".csv")
        writer = DecisionWriter(decisions_file, as_csv, recording) if decisions_file else None
        target = Target(url, api_key, into, keep, rate, concurrency) if url else None
        result, states = asyncio.run(replay_recording(source, recording, stages, target, writer, bool(page)))
        if page:
            from fairpace.replay.reports.report import report_page

            page.write(report_page(log.name, result, states).encode(errors="replace"))
    if as_json:
        print_json(result)
    else:
        _print(result)
    print_notes(result.notes)
    if missed := Gates(min_share, min_fairness, min_gain).missed_by(result, source.share < 1):
        print(f"failed: {'; '.join(missed)}", file=sys.stderr)
        raise typer.Exit(1)


def _print(result: "Comparison") -> None:
    from fairpace.replay.auctions.comparison import TIGHT, AuctionComparison

    print(f"{result.verdict}\n{result.requests:,} requests, {result.outcomes['served']:,} served\n")
    if isinstance(result, AuctionComparison):
        rows = result.rows()
        print_table(
            list(rows[0]), [list(row.values()) for row in rows], ("of bound", "clicks", "per click", "tight: per click")
        )
        if result.tight_budgets:
            print(f"{TIGHT} There are {result.tight_budgets:,}.\n")
    else:
        _print_policies(result)
        _print_campaigns(result)
    if latency := result.latency:
        print(
            f"{latency.requests_per_second:,.0f} requests/s, {latency.failed:,} failed; latency in ms: "
            f"p50 {latency.p50_ms:.1f}, p90 {latency.p90_ms:.1f}, p99 {latency.p99_ms:.1f}, max {latency.max_ms:.1f}"
        )


def _print_policies(result: "Comparison") -> None:
    rows = [
        {
            "policy": name,
            "reward": readable(score.reward),
            "exchange": readable(score.exchange),
            "guarantees": f"{score.guarantees or 0:.1%}",
            "fairness": f"{score.fairness:.3f}",
            "objective": readable(score.objective),
            "of bound": result.shown_share(score),
            "regret": "" if score.short_of else readable(result.regret_of(score)),
        }
        for name, score in result.scores()
    ]
    is_shown = {"exchange": result.has_floors, "guarantees": result.guarantees is not None}
    spare = ("regret", "fairness") if any(is_shown.values()) else ()
    headers = [header for header in rows[0] if (is_shown | {"fairness": result.has_fairness}).get(header, True)]
    guarantees, objective = f"{result.bound_guarantees or 0:.1%}", readable(result.upper_bound)
    rows.append({"policy": "hindsight bound", "guarantees": guarantees, "objective": objective})
    print_table(headers, [[row.get(header, "") for header in headers] for row in rows], spare)
    if footnote := result.footnote():
        print(f"{footnote}\n")


def _print_campaigns(result: "Comparison") -> None:
    campaigns = result.worst_first()
    if len(campaigns) > _MOST_CAMPAIGNS_PRINTED:
        print(f"The {_MOST_CAMPAIGNS_PRINTED} least delivered of {len(campaigns):,} campaigns; --json has all.\n")
    if result.over_periods:
        print("Budgets that renew are added up over the log's periods.\n")
    print_table(
        ("campaign", *(["deal"] if result.has_deals else []), "budget", "spent", "delivered", "reward", ""),
        [
            (
                each.id,
                *([each.deal] if result.has_deals else []),
                "" if each.budget is None else readable(each.budget),
                readable(each.spent),
                f"{each.spent / each.budget:.1%}" if each.budget and each.deal in PLANNED else "",
                readable(each.reward),
                result.remark_on(each),
            )
            for each in campaigns[:_MOST_CAMPAIGNS_PRINTED]
        ],
    )
