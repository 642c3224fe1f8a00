"""The setups table: a matrix, or rows of from, to and time."""

import dataclasses
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, permutations
from typing import Any

from problem.formats.tables.cells import Reading, as_name, looks_numeric, says_nothing
from problem.formats.tables.grid import Grid
from problem.formats.tables.header import HEADER_ROWS, TableColumn, find_header
from problem.formats.tables.headings import SETUPS, fold
from problem.formats.tables.machines import Fleet
from problem.formats.tables.spellings import Spellings
from problem.formats.tables.table import Table
from problem.quantities import Number

Between = dict[str, dict[str, Number]]


def _matrix_header(grid: Grid, recipes: Spellings) -> tuple[int, int] | None:
    """The row and the column of the corner. Most headings right of it are recipes."""
    filled = [(n, row) for n, row in enumerate(grid.rows) if sum(c is not None for c in row) > 0]
    starts = Counter(
        next(i for i, cell in enumerate(row) if cell is not None) for _, row in filled[::-1]
    )
    corner = starts.most_common(1)[0][0] if starts else 0
    labels = {str(row[corner]).casefold() for _, row in filled if len(row) > corner}
    for number, row in filled[:HEADER_ROWS]:
        headings = [str(cell) for cell in row[corner + 1 :] if cell is not None]
        if headings and 2 * sum(
            h.casefold() in labels or bool(recipes.find(h)) for h in headings
        ) >= len(headings):
            return number, corner
    return None


class SetupsReader:
    def __init__(self, reading: Reading, fleet: Fleet, recipes: Spellings) -> None:
        self._reading = reading
        self._fleet = fleet
        self._recipes = recipes
        self._tables: dict[str | None, Between] = {None: {}}
        self._is_given = False

    def read(self, grid: Grid) -> None:
        self._is_given = True
        header = find_header(grid, SETUPS, ["before", "after", "time"], self._reading)
        if header is not None:
            self._read_rows(Table(grid, header, SETUPS, self._reading))
        elif find_header(grid, SETUPS, ["before", "after"], self._reading) is not None:
            Table.find(grid, SETUPS, ["time", "before", "after"], self._reading)  # reports it
        elif corner := _matrix_header(grid, self._recipes):
            self._read_matrix(Table(grid, corner[0], {}, self._reading), corner[1])
        elif sum(map(any, grid.rows)) > 1:
            self._reading.faults.add(
                grid.label,
                "is neither a matrix with the recipes along both edges, nor rows under the "
                "headings from, to and time",
            )

    def apply(
        self, default: Number | None, jobs: dict[str, dict[str, Any]], label: str
    ) -> dict[str, Any]:
        """Give machines with rows of their own their tables, and return the common one."""
        common = self._tables[None]
        stated = {} if default is None else {"default": default}
        for machine, own in self._tables.items():
            if machine is not None:
                between = {a: common.get(a, {}) | own.get(a, {}) for a in common | own}
                self._fleet.machines[machine]["setup"] = stated | {"between": between}
        if default is None and self._is_given and (gaps := list(islice(self._gaps(jobs), 1))):
            text = (
                "gives no time from {!r} to {!r}, so such changes take none; --setup N sets theirs"
            )
            self._reading.faults.warn(label, text.format(*gaps[0]))
        elif self._is_given and (strangers := self._strangers(jobs)):
            names = ", ".join(map(repr, strangers[:20]))
            self._reading.faults.warn(
                label, f"does not name these recipes, which get the default setup: {names}"
            )
        return stated | ({"between": common} if common else {})

    def _strangers(self, jobs: dict[str, dict[str, Any]]) -> list[str]:
        named = {
            r
            for table in self._tables.values()
            for before, row in table.items()
            for r in (before, *row)
        }
        members = (*jobs.values(), *self._fleet.machines.values())
        return (
            sorted({each["recipe"] for each in members if "recipe" in each} - named)
            if named
            else []
        )

    def _gaps(self, jobs: dict[str, dict[str, Any]]) -> Iterator[tuple[str, str]]:
        used: dict[str, dict[str, None]] = {}
        for job in jobs.values():
            for machine in job["times"]:
                used.setdefault(machine, {})[job["recipe"]] = None
        cases = {(m if m in self._tables else None, tuple(used[m])): None for m in used}
        for machine, recipes in cases:
            tables = self._tables[None], self._tables[machine]
            for before, after in permutations(recipes, 2):
                if not any(after in table.get(before, {}) for table in tables):
                    yield before, after

    def _read_rows(self, table: Table) -> None:
        table.leave_out(table.unknown_columns())
        for row in table.rows:
            before, after = table.name(row, "before"), table.name(row, "after")
            machine = table.value(row, "machine", as_name)
            if machine and not (
                machine := self._fleet.find(machine, table, row, table.column("machine"))
            ):
                continue
            if before and after:
                self._add(table, row, table.column("time"), (before, after), machine)

    def _read_matrix(self, table: Table, corner: int) -> None:
        edge = table.columns[corner]
        rows_are_targets = SETUPS.get(fold(re.split(r"[\\/|>→↓]", edge.name)[0])) == "after"
        # A unit in the corner holds for the whole matrix. A recipe's name never gives one.
        columns = [
            dataclasses.replace(
                column, unit=edge.unit or (column.unit if column.name == column.heading else None)
            )
            for column in table.unknown_columns()
            if column.index > corner
            and fold(column.heading) not in ("total", "sum")
            and (
                self._recipes.find(column.heading) or any(map(looks_numeric, table.filled(column)))
            )
        ]
        for row in table.rows:
            if (cell := table.cell(row, edge)) is None:
                table.faults.add(table.place(row, edge), "is empty; name the row's recipe")
            label = table.parse(row, edge, cell, as_name, remember=False)
            for column in columns if label else ():
                if not column.heading:
                    if table.cell(row, column) is not None:
                        table.faults.add(
                            table.place(row, column), "has no recipe above it; add one"
                        )
                    continue
                pair = (label or "", column.heading)
                self._add(
                    table, row, column, (pair[1], pair[0]) if rows_are_targets else pair, None
                )

    def _add(
        self,
        table: Table,
        row: int,
        column: TableColumn | None,
        pair: tuple[str, str],
        machine: str | None,
    ) -> None:
        before, after = map(self._recipes.add, pair)
        cell = table.cell(row, column)
        if says_nothing(cell) or (before == after and cell in ("x", "X", "\\", "/")):
            if cell is not None and before != after:
                table.faults.add(
                    table.place(row, column),
                    f"{cell!r} may mean no setup or a forbidden change; write 0, or a very long "
                    "time",
                )
        elif (time := table.parse(row, column, cell, table.cells.length)) is not None:
            times = self._tables.setdefault(machine, {}).setdefault(before, {})
            if times.setdefault(after, time) != time:
                text = f"from {before!r} to {after!r} is {times[after]} and {time}; keep one"
                table.faults.add(table.place(row, column), text)
