"""Tables and progress. Results go to standard output, and everything else to standard error."""

import sys
from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table

from fairpace.model.text import ascii_json, printable

_GAP = 2
_MOST_ROWS_LAID_OUT = 3_000  # rich takes over a millisecond for each


def print_table(headers: Sequence[str], rows: Iterable[Sequence[str]], spare: Sequence[str] = ()) -> None:
    """The `spare` columns are left out, in that order, for as long as the table is wider than a terminal."""
    # Names are users' text, so no markup; and a pipe has no width to wrap at.
    console = Console(markup=False, emoji=False, highlight=False, width=None if sys.stdout.isatty() else 400)
    columns = {header: list(map(printable, cells)) for header, *cells in zip(headers, *rows, strict=True)}
    for header in spare:
        if sum(max(map(len, [name, *cells])) + _GAP for name, cells in columns.items()) - _GAP > console.width:
            columns.pop(header, None)
    if any(len(cells) > _MOST_ROWS_LAID_OUT for cells in columns.values()):
        _print_plainly(columns)
        return
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, collapse_padding=True)
    for index, header in enumerate(columns):
        table.add_column(header, justify="left" if _is_text(index, header) else "right", overflow="fold")
    for row in zip(*columns.values(), strict=True):
        table.add_row(*row)
    console.print(table)
    print()


def _is_text(index: int, header: str) -> bool:
    return index == 0 or header in ("name", "deal", "unit", "by", "campaign", "field", "old", "new")


def _print_plainly(columns: dict[str, list[str]]) -> None:
    padded = []
    for index, (header, cells) in enumerate(columns.items()):
        pad, width = str.ljust if _is_text(index, header) else str.rjust, max(map(len, [header, *cells]))
        padded.append([pad(cell, width) for cell in [header, *cells]])
    print(*map((" " * _GAP).join, zip(*padded, strict=True)), sep="\n", end="\n\n")


def print_notes(notes: Iterable[str]) -> None:
    for note in notes:
        tell(f"note: {note}")


def print_json(value: object) -> None:
    print(ascii_json(value, indent=2))


def tell(message: str) -> None:
    """To standard error."""
    print(printable(message), file=sys.stderr)


class Stages:
    """One progress bar that follows a command from stage to stage."""

    def __init__(self) -> None:
        columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn(), TimeElapsedColumn()
        console = Console(stderr=True)
        self._progress = Progress(
            *columns, console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False
        )
        self._task = self._progress.add_task("")

    def __enter__(self) -> "Stages":
        self._progress.start()
        return self

    def __exit__(self, *_: object) -> None:
        if not self._progress.disable:
            self._progress.stop()

    def begin(self, description: str, total: int | None = None) -> None:
        self._progress.remove_task(self._task)
        self._task = self._progress.add_task(description, total=total)

    def advance(self, steps: int = 1) -> None:
        if not self._progress.disable:
            self._progress.advance(self._task, steps)
