"""Whether a job is on hold, running or finished, by its own row or by a list of holds."""

from collections.abc import Collection
from typing import NamedTuple

from problem.changes.previous import matching_ids
from problem.formats.tables.application.table import TableReader
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.notation.cells import NEVER, text_of
from problem.model.quantities import Number

RUNNING = "already running"
_REASONS = {"hold": "on hold", "running": RUNNING, "done": "finished or scrapped"}


class Hold(NamedTuple):
    reason: str | None = None  # why the job cannot be scheduled at all
    until: Number = 0  # or else the moment before which it cannot start
    is_running: bool = False


def hold_in_row(reader: TableReader, row: int) -> Hold:
    until = reader.value(row, "hold_until", reader.cells.moment) or 0
    for column in reader.having("state", "hold", "released"):
        state = text_of(reader.word(row, column))
        is_timed_hold = state == "hold" and 0 < until < NEVER
        if state in _REASONS and not is_timed_hold:
            written = reader.table.text(row, column)[:60]
            reason = f"{_REASONS[state]} ({column.heading}: {written})"
            return Hold(reason, is_running=state == "running")
    if not reader.column("state") and reader.cell(row, "track_out") is None:
        for column in reader.having("track_in", "expected_end"):
            if reader.cell(row, column) is not None:
                return Hold(f"{RUNNING} (it has a {column.heading})", is_running=True)
    return Hold("on hold (with no end)") if until == NEVER else Hold(until=until)


def listed_holds(mapping: Mapping, ids: Collection[str]) -> dict[str, Hold]:
    holds = {}
    for table in mapping.of_kind("holds"):
        reader = TableReader(table)
        for row in table.rows:
            is_lifted = any(reader.word(row, column) == "ready" for column in reader.having("hold"))
            until = reader.value(row, "hold_until", reader.cells.moment)
            if not (name := reader.name(row, "job")) or is_lifted:
                continue
            # A hold that is still listed after its end has not been lifted on time.
            has_end = until is not None and 0 < until < NEVER
            listed = f"on hold (listed in {table.grid.sheet!r})"
            holds[name] = Hold(until=until or 0) if has_end else Hold(listed)
    matches = matching_ids(holds, ids)
    return {matches[name]: hold for name, hold in holds.items()}
