"""The three ways in which a jobs table gives processing times."""

import dataclasses
import re
from collections.abc import Callable, Iterator

from problem.formats.tables.cells import looks_numeric, says_nothing
from problem.formats.tables.grid import Cell, Unreadable
from problem.formats.tables.header import IGNORE, TIMES, TableColumn
from problem.formats.tables.headings import OTHER_FACTS, fold, remark_of
from problem.formats.tables.machines import Fleet
from problem.formats.tables.table import Table
from problem.quantities import Number

# A row's machines with their times. A time that is wrong, and reported, is None.
RowReader = Callable[[int], Iterator[tuple[str | None, Number | None]]]

_ENTRY = re.compile(r"[\s,;|/]*+([^,;|()\n]{1,200})(?:\(([^()]{0,60})\)|(?=[,;|\n]|$))")
_WITH_COLON = re.compile(r" ?[:=] ?(\d[\d.]*(?:,\d++(?! ?[:=]))?)")


def _stem(column: TableColumn) -> str:
    """A heading without the number or the letter that tells it from its sisters."""
    return fold(re.sub(r"[\d\s_.#-]*\d\w?$|[ _-]\w$", "", column.name[-100:]))


def _numeric_share(table: Table, column: TableColumn) -> float:
    """Of the cells that say something. A column with none counts as numeric."""
    cells = [cell for cell in table.filled(column)[:200] if not says_nothing(cell)]
    return (
        sum(isinstance(c, Unreadable) or looks_numeric(c) for c in cells) / len(cells)
        if cells
        else 1
    )


def _is_misspelt(table: Table, column: TableColumn) -> bool:
    """The heading Tool1 is near that of the role "tool", and is a machine all the same."""
    role, numbered = table.likely_role(column), _stem(column) != fold(column.name)
    return bool(role) and not (numbered and role in ("machine", "machines"))


def _machine_columns(table: Table, fleet: Fleet) -> list[TableColumn]:
    """Tell the machines from the other unknown columns, and report those that may be either."""
    stated = [column for column in table.columns if column.role == TIMES]
    unknown = table.unknown_columns()
    headed = [c for c in unknown if c.heading and (fleet.has(c.name) or not _is_misspelt(table, c))]
    numeric = [column for column in headed if _numeric_share(table, column) >= 0.5]
    if fleet.is_listed:
        sure = [column for column in headed if fleet.has(column.name) or fleet.has(column.heading)]
    else:
        possible = [
            column
            for column in headed
            if OTHER_FACTS.isdisjoint((_stem(column), fold(column.name.split()[0])))
        ]
        numbered = [column for column in possible if _stem(column) != fold(column.name)]
        sure = [column for column in numbered if column in numeric]
        stems = set(map(_stem, sure))
        sure = [c for c in numbered if _stem(c) in stems]
        if not sure and not stated:
            sure = [c for c in possible if c in numeric and table.filled(c)]
        if sure and (len(set(map(_stem, sure))) > 1 or not stems):
            names = ", ".join(repr(column.name) for column in sure[:100])
            table.faults.warn(table.grid.label, f"these columns are taken as machines: {names}")
    taken = {column.index for column in sure}
    doubtful = [
        c for c in numeric if c.index not in taken and not all(map(says_nothing, table.filled(c)))
    ]
    for column in doubtful:
        fix = (
            "add it to the machines"
            if fleet.is_listed
            else f'give --column "{column.heading}={TIMES}"'
        )
        table.faults.add(
            table.place(None, column),
            f"holds numbers, and may or may not be a machine. If it is, {fix}; if not, --column "
            f'"{column.heading}={IGNORE}"',
        )
    taken |= {column.index for column in doubtful}
    unused = list(filter(None, (table.column("machine"), table.column("time"))))
    table.leave_out([column for column in unknown if column.index not in taken] + unused)
    return sorted(stated + sure, key=lambda column: column.index)


def _wide(table: Table, fleet: Fleet) -> RowReader | None:
    machines: dict[str, TableColumn] = {}
    for column in _machine_columns(table, fleet):
        if fleet.has(column.heading) and column.heading != column.name:  # as in IMP_H
            column = dataclasses.replace(column, name=column.heading, unit=None)
        elif column.heading != column.name and not remark_of(column.heading):
            text = f"is read as the machine {column.name!r} and a unit of time"
            table.faults.warn(table.place(None, column), text)
        machine = fleet.find(column.name, table, None, column, may_add=True)
        if machine and machines.setdefault(machine, column) is not column:
            table.faults.add(table.place(None, column), "this machine has two columns; keep one")
    by_index = {column.index: (machine, column) for machine, column in machines.items()}
    meaning = table.cells.processing_time

    def read(row: int) -> Iterator[tuple[str | None, Number | None]]:
        for index, cell in enumerate(table.grid.rows[row]):
            if cell is not None and index in by_index and not says_nothing(cell):
                machine, column = by_index[index]
                yield machine, table.parse(row, column, cell, meaning)

    return read if machines else None


def _machines_in(
    name: str, table: Table, fleet: Fleet, row: int, column: TableColumn | None
) -> list[str | None]:
    """One machine, or several that share a time, as in "M1, M2" or "M1/M2"."""
    parts = [name] if fleet.has(name) else re.split(r"[,;|/ ]+", name)
    if not all(fleet.has(part) or re.fullmatch(r"[^\W\d].*\d", part) for part in parts):
        parts = [name]
    return [fleet.find(part, table, row, column, may_add=True) for part in parts]


def _long(table: Table, fleet: Fleet) -> RowReader:
    def read(row: int) -> Iterator[tuple[str | None, Number | None]]:
        name, column = table.name(row, "machine"), table.column("machine")
        for machine in _machines_in(name, table, fleet, row, column) if name else [None]:
            if not says_nothing(table.cell(row, table.column("time"))):
                yield machine, table.value(row, "time", table.cells.processing_time)

    return read


def _entries(cell: Cell, _: float | None) -> list[tuple[str, str | None]]:
    text = " ".join(str(cell).replace("\n", ";").split())
    text = text if "(" in text else _WITH_COLON.sub(r"(\1)", text)
    text, entries, position = text.rstrip(" ,;|"), [], 0
    while position < len(text):
        if not (entry := _ENTRY.match(text, position)):
            raise ValueError("it should be a list such as M3(47), M8(42)")
        entries.append((entry[1].strip(), entry[2] and entry[2].strip()))
        position = entry.end()
    return entries


def _listed(table: Table, fleet: Fleet, column: TableColumn) -> RowReader:
    """A machine without a time of its own takes that of the `time` column."""

    def read(row: int) -> Iterator[tuple[str | None, Number | None]]:
        if says_nothing(cell := table.cell(row, column)):
            return
        if (entries := table.parse(row, column, cell, _entries, remember=False)) is None:
            yield None, None
        for name, time in entries or ():
            own_time = time is not None
            if not own_time and says_nothing(table.cell(row, table.column("time"))):
                table.faults.add(
                    table.place(row, column), f"{name!r} has no time; write it as {name}(47)"
                )
            for machine in _machines_in(name, table, fleet, row, column):
                if not own_time:
                    yield machine, table.value(row, "time", table.cells.processing_time)
                elif not says_nothing(time or None):
                    yield machine, table.parse(row, column, time, table.cells.processing_time)

    return read


def choose_layout(table: Table, fleet: Fleet) -> tuple[RowReader | None, bool]:
    """How to read a row's times, and whether a job takes a row for each of its machines."""
    single, listing = table.column("machine"), table.column("machines")
    if single and not listing and not table.column("time"):
        listing = (
            single
            if any(re.search(r"\(\s*\d", str(cell)) for cell in table.filled(single)[:20])
            else None
        )
    if listing or (single and table.column("time")):
        table.leave_out(table.unknown_columns())
        return (_listed(table, fleet, listing), False) if listing else (_long(table, fleet), True)
    return _wide(table, fleet), False
