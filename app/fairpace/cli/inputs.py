"""Reads the arguments that describe a log and its pool."""

import gc
from pathlib import Path

from fairpace.cli.files import read_pool
from fairpace.model.edits import PoolPatch
from fairpace.model.errors import InvalidError, invalid_field
from fairpace.model.patching import Edit, patch_pool
from fairpace.model.pools import Pool
from fairpace.model.requests import Request
from fairpace.model.validation import parse, parse_json
from fairpace.tables.text import read_text


def collect_garbage_rarely() -> None:
    """A long log makes millions of small objects and no cycles. Looking for some took a fifth of the reading."""
    gc.set_threshold(100_000)


def read_columns(flags: list[str] | None) -> dict[str, str]:
    from fairpace.replay.logs.columns import ROLES

    columns = {}
    for flag in flags or ():
        ours, equals, theirs = flag.partition("=")
        if not equals or ours not in ROLES or ours in columns:
            raise invalid_field("--column", f"{flag!r} must be OURS=THEIRS, once for each of {', '.join(ROLES)}")
        columns[ours] = theirs.strip()
    return columns


def read_slots(flag: str | None) -> int | list[float] | None:
    if flag is None:
        return None
    try:
        slots = int(flag) if flag.strip().isdecimal() else [float(part) for part in flag.split(",")]
        return parse(Request, {"rewards": {}, "slots": slots}).slots
    except (ValueError, InvalidError):
        raise invalid_field(
            "--slots", "must be 1 to 20, or that many weights that do not rise, such as 1,0.6,0.3"
        ) from None


def read_patch(flag: str | None) -> Edit | None:
    if flag is None:
        return None
    try:
        return patch_pool(parse_json(PoolPatch, (read_text(Path(flag[1:])) if flag[:1] == "@" else flag).encode()))
    except InvalidError as error:
        raise invalid_field("--patch", error.detail) from None


def pool_for(log: Path, pool: Path | None) -> Pool | None:
    """The one given, or else the one that was recorded with the log."""
    from fairpace.replay.logs.forms import recorded_folder
    from fairpace.store.recorded import SETTINGS_FILE

    if pool is None and log.is_dir() and (recorded := recorded_folder(log) / SETTINGS_FILE).exists():
        pool = recorded
    return read_pool(pool) if pool else None
