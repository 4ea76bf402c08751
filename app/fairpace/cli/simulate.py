"""`fairpace simulate`."""

import gzip
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Annotated, Literal, cast

from typer import Option

from fairpace.cli import options
from fairpace.cli.files import refuse_overwriting, writing
from fairpace.model.errors import invalid_field
from fairpace.model.limits import MAX_CAMPAIGNS

Pattern = Literal["steady", "weeks", "searches", "drifting", "good-last", "vanishing"]


def simulate(
    output: Annotated[Path, Option("--output", "-o", help=".jsonl, .csv or .tsv, with or without .gz.")] = Path("-"),
    pool: Annotated[Path | None, Option("--write-pool", help="Also write a pool that fits the traffic.")] = None,
    requests: Annotated[int, Option(min=1, max=10**9)] = 20_000,
    pattern: Annotated[Pattern, Option()] = "steady",
    days: Annotated[int | None, Option(min=1, max=366, help="28 for --pattern weeks, and 5 for searches.")] = None,
    campaigns: Annotated[
        int | None, Option(min=1, max=MAX_CAMPAIGNS // 5, help="Of the built-in model: 12, or 200 for searches.")
    ] = None,
    booked: Annotated[
        float | None, Option(help="All budgets as a share of the requests. 0.8 in the built-in model.")
    ] = None,
    seed: options.Seed = 0,
    types: options.Types = None,
    ads: options.Ads = None,
) -> None:
    """Write seeded synthetic traffic."""
    from fairpace.replay.synthetic.markets import choose_market
    from fairpace.replay.synthetic.searches import Searches
    from fairpace.replay.synthetic.traffic import Pattern as Undated
    from fairpace.replay.synthetic.traffic import stream, write_log
    from fairpace.replay.synthetic.weeks import Weeks

    options.check_range("--booked", booked, 1e-6, 1000)
    suffix = Path(output.name.lower().removesuffix(".gz")).suffix
    if suffix not in ("", ".jsonl", ".ndjson", ".csv", ".tsv"):
        raise invalid_field("--output", "must end in .jsonl, .csv or .tsv, with or without .gz")
    if days and pattern not in ("weeks", "searches"):
        raise invalid_field("--days", "goes with --pattern weeks or searches")
    if pattern == "searches" and (booked or types or ads):
        raise invalid_field("--pattern", "searches has a model of its own, without --booked, --types or --ads")
    refuse_overwriting([types, ads], [output, pool])
    market = choose_market(types, ads, campaigns or 12)
    market = market.booked(booked) if booked else market
    dated: Weeks | Searches | None = None
    if pattern == "weeks":
        dated = Weeks(market, requests, days or 28, seed)
    elif pattern == "searches":
        dated = Searches(campaigns or 200, requests, days or 5, seed)
    delimiter = {".csv": ",", ".tsv": "\t"}.get(suffix)
    with ExitStack() as stack:
        if pool:
            fitting = dated.pool() if dated else market.pool(requests)
            stack.enter_context(writing(pool)).write(fitting.as_file().encode())
        file = stack.enter_context(writing(output))
        if output.suffix.lower() == ".gz":
            file = cast(IO[bytes], stack.enter_context(gzip.GzipFile("", "wb", 5, file, mtime=0)))
        if dated:
            dated.write_log(file, delimiter)
        else:
            write_log(file, market.campaigns, stream(market, requests, seed, cast(Undated, pattern)), delimiter)
