"""Writes a replay's decisions, each with the line of the log that it answers."""

import codecs
import csv
from typing import IO

from fairpace.model.answers import DecisionData
from fairpace.model.canonical import floor_of
from fairpace.model.text import as_cell, ascii_json
from fairpace.replay.recording import Entry, Recording

_COLUMNS = ("line", "request_id", "sequence", "campaign", "option", "reward", "cost", "reason", "slot")


class DecisionWriter:
    def __init__(self, file: IO[bytes], as_csv: bool, recording: Recording) -> None:
        self._file = file
        self._columns = _COLUMNS + ("floor",) * (recording.all_floors > 0) + ("pays",) * recording.has_bids
        # Without the byte-order mark, Excel reads UTF-8 as a legacy code page.
        self._table = csv.writer(codecs.getwriter("utf-8-sig")(file)) if as_csv else None
        if self._table:
            self._table.writerow(self._columns)

    def __call__(self, entry: Entry, decision: DecisionData) -> None:
        row = {"line": entry.line, "request_id": entry.request_id} | decision
        if entry.floor:
            row["floor"] = entry.floor
        if self._table:
            for winner in decision.get("winners") or [{}]:
                floor = {"floor": floor_of(entry.floor, winner.get("slot", 0))} if entry.floor else {}
                self._table.writerow(as_cell((row | winner | floor).get(column)) for column in self._columns)
        else:
            self._file.write(f"{ascii_json(row)}\n".encode())
