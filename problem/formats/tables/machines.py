"""The machines of an instance: from their own table, from downtime rows, or from the jobs."""

import re
from typing import Any

from configs.input.errors import InputError
from problem.formats.tables.cells import Reading, as_name, says_nothing
from problem.formats.tables.grid import Cell, Grid
from problem.formats.tables.header import TableColumn
from problem.formats.tables.headings import DOWNTIME, MACHINES, fold
from problem.formats.tables.spellings import Spellings
from problem.formats.tables.table import Table
from problem.limits import MAX_MACHINES
from problem.quantities import Number

_BETWEEN_ENDS = re.compile(
    r"\s+(?:to|until|-|~)\s+|\s*(?:\.\.|\u2013|\u2014|~|->)\s*", re.IGNORECASE
)
_TWO_NUMBERS = re.compile(r"(-?[\d.,]+)-(-?[\d.,]+)")
_BRACKETED = re.compile(r"[\[(]\s*(-?[\d.]+)\s*[,;]\s*(-?[\d.]+)\s*[\])]")


def _windows_in(text: str) -> list[list[str]]:
    """Split a cell such as "60-90; 120 to 150" into its windows' ends."""
    if (pairs := _BRACKETED.findall(text)) and not _BRACKETED.sub("", text).strip("[], ;"):
        return [list(pair) for pair in pairs]
    parts = filter(
        None,
        map(str.strip, re.split(r"[;|]|, |,(?=\d+-)", " ".join(text.replace("\n", ";").split()))),
    )
    return [
        list(pair.groups()) if (pair := _TWO_NUMBERS.fullmatch(part)) else _BETWEEN_ENDS.split(part)
        for part in parts
    ]


def _doubt_states(table: Table) -> None:
    """A tool that is marked as down must not get work only because the mark is not understood."""
    fix = "give the time at which each machine is back in a column 'recovery'"
    for column in table.unknown_columns():
        for row in table.rows:
            down = fold(str(table.cell(row, column))) in ("down", "offline", "pm", "unavailable")
            back = table.cell(row, table.column("recovery"))
            if down and (says_nothing(back) or back in (0, "0")):
                table.faults.add(table.place(row, column), f"does not say until when; {fix}")
    recovery = table.column("recovery")
    if recovery and fold(recovery.name) in ("available", "ready") and not recovery.stated:
        values = {str(cell) for cell in table.filled(recovery)}
        if "1" in values and values <= {"0", "1"}:
            table.faults.add(table.place(None, recovery), f"looks like yes and no; {fix}")


class Fleet:
    """Without a table of their own, machines come about as the jobs name them."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._names = Spellings()
        self._table: Table | None = None
        self._owners: dict[str, str] = {}  # of the pinned jobs
        self._rows: dict[str, int] = {}
        self.machines: dict[str, dict[str, Any]] = {}

    @property
    def is_listed(self) -> bool:
        return self._table is not None

    def has(self, name: str) -> bool:
        return self._names.find(name) is not None

    def find(
        self,
        name: str,
        table: Table,
        row: int | None,
        column: TableColumn | None,
        may_add: bool = False,
    ) -> str | None:
        """A machine's own spelling of its name. An unknown one is a fault, unless it is added."""
        if known := self._names.find(name):
            return known
        if may_add and not self.is_listed:
            return self._add(name)
        if not table.faults.has(kind := f"machine {name}"):
            text = f"{name!r} is not among the machines; add it, or {self._names.advice(name)}"
            table.faults.add(table.place(row, column), text, kind)
        return None

    def read_list(self, grid: Grid) -> None:
        if not (table := Table.find(grid, MACHINES, ["machine"], self._reading)):
            return
        self._table = table
        _doubt_states(table)
        table.leave_out(table.unknown_columns())
        for row in table.rows:
            if (name := table.name(row, "machine")) is None:
                continue
            if known := self._names.find(name):
                table.faults.add(
                    table.place(row, table.column("machine")),
                    f"{name!r} is also in row {self._rows[known] + 1}; keep one row. Several "
                    "downtimes go in one cell (60-90; 120-150) or in a table of downtime",
                )
                continue
            self._rows[self._add(name)] = row
            if (recovery := table.value(row, "recovery", table.cells.moment)) is not None:
                self.machines[name]["recovery"] = recovery
            self._read_ends(table, row, name)
            self._read_windows(table, row, name)

    def read_downtime(self, grid: Grid) -> None:
        if not (table := Table.find(grid, DOWNTIME, ["machine", "start", "end"], self._reading)):
            return
        table.leave_out(table.unknown_columns())
        for row in table.rows:
            name = table.name(row, "machine")
            if name and (machine := self.find(name, table, row, table.column("machine"))):
                self._read_ends(table, row, machine)

    def link(self, jobs: dict[str, dict[str, Any]], recipes: Spellings) -> None:
        """Read the cells that name recipes and jobs, now that those are known."""
        if not (table := self._table):
            return
        for machine, row in self._rows.items():
            cell = table.cell(row, table.column("recipe"))
            # "NA" may be sodium.
            named = not says_nothing(cell) or (isinstance(cell, str) and recipes.find(cell))
            if named and (loaded := table.name(row, "recipe")):
                self.machines[machine]["recipe"] = recipes.add(loaded)
            listed = table.value(row, "pinned", as_name) or ""
            for name in [listed] if listed in jobs else re.split(r"[,;|]", listed):
                parts = [name.strip()] if name.strip() in jobs else name.split()
                for part in parts:
                    self.pin(part, machine, jobs, table.place(row, table.column("pinned")))

    def pin(self, name: str, machine: str, jobs: dict[str, dict[str, Any]], place: str) -> None:
        faults = self._reading.faults
        alike = (
            [name] if name in jobs else [job for job in jobs if job.casefold() == name.casefold()]
        )
        owner = self._owners.get(alike[0]) if alike else None
        if len(alike) != 1:
            faults.add(place, f"{name!r} is not among the jobs; add it, or unpin it")
        elif machine not in jobs[alike[0]]["times"]:
            faults.add(place, f"{name!r} has no time on {machine!r}; give it one, or unpin it")
        elif owner is None:
            self._owners[alike[0]] = machine
            self.machines[machine].setdefault("pinned", []).append(alike[0])
        elif owner != machine:
            faults.add(place, f"{name!r} is also pinned to {owner!r}; keep one")

    def _add(self, name: str) -> str:
        if len(self.machines) >= MAX_MACHINES:
            raise InputError(
                f"{self._reading.faults.source}: has more than the limit of {MAX_MACHINES:,} "
                "machines"
            )
        self.machines[self._names.add(name)] = {"id": name}
        return name

    def _read_ends(self, table: Table, row: int, machine: str) -> None:
        columns = table.column("start"), table.column("end")
        ends = [table.cell(row, column) for column in columns]
        if not all(map(says_nothing, ends)):
            self._add_window(table, row, machine, list(zip(columns, ends, strict=True)))

    def _read_windows(self, table: Table, row: int, machine: str) -> None:
        column = table.column("downtime")
        if not says_nothing(cell := table.cell(row, column)):
            for ends in _windows_in(str(cell)[:10_000]):
                self._add_window(table, row, machine, [(column, end) for end in ends])

    def _add_window(
        self, table: Table, row: int, machine: str, ends: list[tuple[TableColumn | None, Cell]]
    ) -> None:
        place = table.place(row, ends[0][0] or ends[-1][0])
        if len(ends) != 2 or any(says_nothing(cell) for _, cell in ends):
            table.faults.add(place, "downtime needs a start and an end, as in 60 to 90")
            return
        window: list[Number | None] = [
            table.parse(row, column, cell, table.cells.moment) for column, cell in ends
        ]
        if window[0] is None or window[1] is None:
            return
        if window[0] >= window[1]:
            table.faults.add(
                place, f"downtime from {ends[0][1]} to {ends[1][1]} does not end after it starts"
            )
        else:
            self.machines[machine].setdefault("downtime", []).append(window)
