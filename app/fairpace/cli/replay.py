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
    pool: options.PoolPath = None,
    as_json: options.AsJson = False,
    report: Annotated[Path | None, Option(help="Write a self-contained HTML page.")] = None,
    decisions: Annotated[
        Path | None, Option(help="Write every decision: as CSV if it ends in .csv, else JSON Lines.")
    ] = None,
    write_pool: Annotated[Path | None, Option(help="Write the pool that was replayed, as drafted or fitted.")] = None,
    min_share: Annotated[float | None, Option(help="Exit with 1 below this share of the bound, such as 0.98.")] = None,
    min_fairness: Annotated[float | None, Option(help="Exit with 1 below this fairness.")] = None,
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
    from fairpace.replay.live import Target
    from fairpace.replay.logs import Hints, Log
    from fairpace.replay.recording import Recording
    from fairpace.replay.replays import pool_to_replay, replay_recording
    from fairpace.replay.reports.decisions import DecisionWriter

    options.check_range("--min-share", min_share, 0, 1)
    options.check_range("--min-fairness", min_fairness, 0, 1)
    options.check_range("--rate", rate, 0.001, 1e9)
    if not url and (rate or into or keep):
        raise invalid_field("--url", "is needed for --rate, --into and --keep")
    refuse_overwriting([log, pool], [report, decisions, write_pool])
    hints = Hints(
        encoding, decimal, date_order, header, zeros_eligible, inputs.read_columns(column), inputs.read_slots(slots)
    )
    inputs.collect_garbage_rarely()
    settings = inputs.pool_for(log, pool)
    with ExitStack() as stack:
        page = stack.enter_context(writing(report)) if report else None
        decisions_file = stack.enter_context(writing(decisions)) if decisions else None
        stages = stack.enter_context(Stages())
        stages.begin("Reading the log")
        source = stack.enter_context(Log(log, settings, hints))
        settings = pool_to_replay(source, settings, whole_budgets or bool(into))
        if write_pool:
            stack.enter_context(writing(write_pool)).write(settings.as_file().encode())
        recording = stack.enter_context(Recording(settings, source))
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
    _hold_to(result, min_share, min_fairness)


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
            "of bound": f"{'*' if score.short_of else ''}{result.share(score):.2%}",
            "regret": readable(result.regret_of(score)),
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


def _hold_to(result: "Comparison", min_share: float | None, min_fairness: float | None) -> None:
    thresholds = ("share of the bound", result.share_of_bound, min_share), ("fairness", result.fairness, min_fairness)
    missed = [f"{name} {value:.4f} is below {least:g}" for name, value, least in thresholds if least and value < least]
    if min_share and result.short_of:
        missed.append(f"the share of the bound was reached without {len(result.short_of):,} of the guarantees in full")
    if missed:
        print(f"failed: {'; '.join(missed)}", file=sys.stderr)
        raise typer.Exit(1)
