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


def simulate(
    output: Annotated[Path, Option("--output", "-o", help=".jsonl, .csv or .tsv, with or without .gz.")] = Path("-"),
    pool: Annotated[Path | None, Option("--write-pool", help="Also write a pool that fits the traffic.")] = None,
    requests: Annotated[int, Option(min=1, max=10**9)] = 20_000,
    pattern: Annotated[Literal["steady", "weeks", "drifting", "good-last", "vanishing"], Option()] = "steady",
    days: Annotated[int | None, Option(min=1, max=366, help="For --pattern weeks. 28 by default.")] = None,
    campaigns: Annotated[int, Option(min=1, max=MAX_CAMPAIGNS // 5, help="Of the built-in model.")] = 12,
    booked: Annotated[
        float | None, Option(help="All budgets as a share of the requests. 0.8 in the built-in model.")
    ] = None,
    seed: options.Seed = 0,
    types: options.Types = None,
    ads: options.Ads = None,
) -> None:
    """Write seeded synthetic traffic."""
    from fairpace.replay.synthetic.markets import choose_market
    from fairpace.replay.synthetic.traffic import stream, write_log
    from fairpace.replay.synthetic.weeks import Weeks

    options.check_range("--booked", booked, 1e-6, 1000)
    suffix = Path(output.name.lower().removesuffix(".gz")).suffix
    if suffix not in ("", ".jsonl", ".ndjson", ".csv", ".tsv"):
        raise invalid_field("--output", "must end in .jsonl, .csv or .tsv, with or without .gz")
    if days and pattern != "weeks":
        raise invalid_field("--days", "goes with --pattern weeks")
    refuse_overwriting([types, ads], [output, pool])
    market = choose_market(types, ads, campaigns)
    market = market.booked(booked) if booked else market
    weeks = Weeks(market, requests, days or 28, seed)
    delimiter = {".csv": ",", ".tsv": "\t"}.get(suffix)
    with ExitStack() as stack:
        if pool:
            fitting = weeks.pool() if pattern == "weeks" else market.pool(requests)
            stack.enter_context(writing(pool)).write(fitting.as_file().encode())
        file = stack.enter_context(writing(output))
        if output.suffix.lower() == ".gz":
            file = cast(IO[bytes], stack.enter_context(gzip.GzipFile("", "wb", 5, file, mtime=0)))
        if pattern == "weeks":
            weeks.write_log(file, delimiter)
        else:
            write_log(file, market.campaigns, stream(market, requests, seed, pattern), delimiter)
