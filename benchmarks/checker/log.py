"""The log's rows, read one at a time."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_COLUMNS = ["time", "event", "lot", "order", "step", "tool", "setup"]


class LogRow(NamedTuple):
    number: int  # the header is row 1
    time: float
    event: str
    lot: str
    order: str
    step: str
    tool: str
    setup: float


def _row(number: int, cells: list[str]) -> LogRow:
    try:
        time, event, lot, order, step, tool, setup = cells
        row = LogRow(number, float(time), event, lot, order, step, tool, float(setup or 0))
    except ValueError as error:
        raise ValueError(f"row {number} of the log is not an event: {cells}") from error
    if not math.isfinite(row.time + row.setup):
        raise ValueError(f"row {number} of the log has a time that is not finite")
    return row


def _rows(path: Path) -> Iterator[LogRow]:
    with path.open(newline="", encoding="utf-8") as file:
        lines = csv.reader(file)
        if next(lines, None) != _COLUMNS:
            raise ValueError(f"the log's columns must be {', '.join(_COLUMNS)}")
        for number, cells in enumerate(lines, 2):
            yield _row(number, cells)


def _start_together(one: LogRow, other: LogRow) -> bool:
    return one.event == other.event == "start" and (one.time, one.tool) == (other.time, other.tool)


def read_events(path: Path) -> Iterator[list[LogRow]]:
    """Each row alone, but the starts of a batch together."""
    rows: list[LogRow] = []
    for row in _rows(path):
        if rows and not _start_together(rows[0], row):
            yield rows
            rows = []
        rows.append(row)
    if rows:
        yield rows
