"""A dispatch list, read back as a schedule."""

from datetime import datetime
from pathlib import Path
from typing import Any

from configs.read_options import ReadOptions
from problem.formats.tables.cells import Reading, says_nothing
from problem.formats.tables.grid import Faults
from problem.formats.tables.headings import SCHEDULE
from problem.formats.tables.sheets import single_grid
from problem.formats.tables.table import Table


def schedule_rows(
    path: Path, options: ReadOptions, now: datetime | None, timed: bool
) -> list[dict[str, Any]]:
    """The rows in running order: by position if all have one. Times are read only if `timed`."""
    # The other options describe the instance's tables, which another program wrote.
    reading = Reading(
        options.model_copy(update={"decimal": None, "columns": {}}), Faults(path), now
    )
    times = ["start", "end"] if timed else []
    table = Table.find(
        single_grid(path, "dispatch", reading), SCHEDULE, ["job", "machine", *times], reading
    )
    reading.faults.raise_any()
    assert table
    rows, positions = [], []
    for row in table.rows:
        entry: dict[str, Any] = {role: table.name(row, role) for role in ("job", "machine")}
        for role in times:
            if says_nothing(table.cell(row, table.column(role))):
                reading.faults.add(table.place(row, table.column(role)), "is empty; fill it in")
            entry[role] = table.value(row, role, table.cells.moment)
        rows.append(entry)
        positions.append(table.value(row, "position", table.cells.amount))
    reading.faults.raise_any()
    if None in positions:
        return rows
    return [
        row for _, row in sorted(zip(positions, rows, strict=True), key=lambda pair: pair[0] or 0)
    ]
