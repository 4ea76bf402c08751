"""The `fairpace` command."""

import io
import os
import sys
import traceback
from importlib.metadata import version
from typing import Annotated

import typer

from fairpace.cli import (
    changes,
    experiment,
    forecast,
    frontier,
    pools,
    replay,
    reports,
    scorecard,
    serve,
    simulate,
    sync,
    transfer,
    wallets,
)
from fairpace.cli.terminal import tell
from fairpace.model.errors import FairpaceError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for _command in (
    serve.serve,
    replay.replay,
    frontier.frontier,
    simulate.simulate,
    experiment.experiment,
    transfer.export,
):
    app.command()(_command)
app.command("import")(transfer.import_)
for _pools_command in (
    sync.sync,
    reports.report,
    reports.totals,
    changes.changes,
    forecast.forecast,
    scorecard.scorecard,
    wallets.top_up,
    wallets.statement,
):
    pools.app.command()(_pools_command)
app.add_typer(pools.app, name="pools")


def _print_version(asked: bool) -> None:
    if asked:
        print(version("fairpace"))
        raise typer.Exit


@app.callback()
def _main(
    _: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Online allocation with hard budgets and fairness."""


def run() -> None:
    """Exits with 2 on any error. 1 is kept for a threshold that was missed."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may not fit the terminal's encoding
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin, on the core that the store needs
    try:
        app()
    except FairpaceError as error:
        hint = ". Set FAIRPACE_API_KEY, or pass --api-key" if error.code == "unauthorized" else ""
        tell(f"error: {error.detail}{hint}")
        sys.exit(2)
    except OSError as error:
        place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
        tell(f"error: {place}{error.strerror or error}")
        sys.exit(2)
    except ModuleNotFoundError as error:
        tell(f"error: this command needs {error.name}, which `make run` leaves out: run `make install`")
        sys.exit(2)
    except Exception:
        tell(traceback.format_exc())
        sys.exit(2)
