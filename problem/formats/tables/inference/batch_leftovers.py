"""Columns, rows and sheets that were passed over, but may say something about batches."""

import re

from configs.mapping import Meaning
from problem.formats.tables.files.book import Book
from problem.formats.tables.inference.contents import groups_rows
from problem.formats.tables.inference.header import find_header, heading_of
from problem.formats.tables.inference.machine_columns import holds_times
from problem.formats.tables.inference.sheets import OUTDATED, sheet_answers
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import text_of
from problem.formats.tables.words.headings import parse_heading, understand
from problem.formats.tables.words.roles import BATCH_LIMITS, IGNORE, LOADS, MACHINES
from problem.formats.tables.words.spelling import caseless, word_set, words_of

_BOUNDS = word_set("min,minimum,max,maximum")
_AMOUNTS = word_set("size,qty,quantity,fill,load,run,lot,lots,wafers,cnt,count,number,no,of")
_ROOM = word_set("batch,capacity,slots,boat,foups,cassettes")


def _may_be_load(heading: str) -> bool:
    """Whether it is like "Max qty" or "Boat slots", and not like "Max temp" or "Batch ID"."""
    words = set(words_of(parse_heading(heading).bare or heading))
    is_only_that = words <= _BOUNDS | _AMOUNTS | _ROOM
    return (
        is_only_that and bool(words & (_BOUNDS | _ROOM | {"lots", "size"})) and words != {"batch"}
    )


def _unread(table: Table) -> list[TableColumn]:
    return [c for c in table.having(IGNORE) if c.filled and not (c.stated or c.question)]


def _doubt_columns(table: Table, mapping: Mapping) -> None:
    for column in _unread(table):
        if not (_may_be_load(column.heading) and holds_times(column)):
            continue
        if table.kind != "machines" and mapping.loads_in:
            roles = ["batch_min", "batch_max"]
            if table.kind == "jobs":
                roles.append("size")
            table.ask(column, "may bear on the load of a batch", *roles, IGNORE, kind="batch_load")
        elif (
            table.kind == "machines"
            and not table.column("capacity")
            and "capacity" not in words_of(column.heading)
        ):
            table.findings.warn(
                table.place(None, column),
                "may be how much a tool runs in one batch, and is not read",
                table.answer(column, "capacity"),
                kind="batch_load",
                template="{text}; if it is, give {answers}",
            )


def _doubt_loaded_lots(table: Table, jobs: Table) -> None:
    if not (job := jobs.column("job")):
        return
    ids = {caseless(text_of(cell)) for cell in job.cells}
    for column in _unread(table):
        words = set(words_of(column.heading))
        is_settled = words & {"last", "previous"} or (
            words & {"current", "running"} and jobs.column("state")
        )
        parts = {
            caseless(p) for cell in column.filled for p in re.split(r"[,;+| ]+", text_of(cell))
        }
        if parts & ids and not is_settled and not holds_times(column):
            doubt = "names lots of the plan. If they are running, delete their rows"
            roles = ("pinned_batch", "pinned", IGNORE)
            table.ask(column, doubt, *roles, template="{text}. Otherwise, give {answers}")


def _doubt_chambers(table: Table) -> None:
    """The lots in a tool's chambers need not start together, nor share a recipe."""
    capacity = table.column("capacity")
    if not capacity or capacity.stated or not table.rows:
        return
    for column in _unread(table):
        is_of_chambers = {"chamber", "chambers"} & set(words_of(column.heading))
        if is_of_chambers and all(
            table.cell(row, column) == table.cell(row, capacity) for row in table.rows
        ):
            doubt = "is the number of chambers, which may not make a batch"
            table.ask(capacity, doubt, "capacity", IGNORE, kind="batch_load")


def _doubt_rows(table: Table, mapping: Mapping) -> None:
    if not (key := table.column("recipe")):
        return
    for cell, row in key.filled.items():
        text = text_of(cell)
        is_load = understand(text, MACHINES).role in LOADS and not mapping.recipes.find(text)
        if is_load:
            table.ask(
                key,
                f"{text!r} may be a fact of the machines, which belongs in their table",
                Meaning(role="recipe", words={text: IGNORE}),
                kind="row_role",
                row=row,
                template="{text}. If not, give {answers}",
            )


def _doubt_sheet(book: Book, name: str, mapping: Mapping) -> None:
    grid = book.grid(name)
    row = find_header(grid, BATCH_LIMITS, lambda roles: "recipe" in roles)
    if row is not None and any(_may_be_load(heading_of(cell)) for cell in grid.rows[row][:50]):
        doubt = "may limit the load of each recipe's batches"
        answers = sheet_answers(name, "batch_limits")
        mapping.findings.add(grid.origin, doubt, *answers, kind="sheet_kind")


def doubt_batch_leftovers(book: Book, jobs: Table, mapping: Mapping) -> None:
    for table in mapping.of_kind("jobs", "machines", "times", "qualifications", "batch_limits"):
        _doubt_columns(table, mapping)
        if table.kind == "machines" and mapping.loads_in:
            _doubt_loaded_lots(table, jobs)
            _doubt_chambers(table)
        elif table.kind in ("times", "qualifications"):
            _doubt_rows(table, mapping)
    if not mapping.loads_in:
        return
    if not jobs.column("recipe"):
        for column in (column for column in _unread(jobs) if groups_rows(jobs, column)):
            jobs.ask(column, "may say which jobs can share a batch", "recipe", IGNORE)
    for name in mapping.unread_sheets:
        is_open = mapping.sheets.get(name) == "ignore" and name not in mapping.options.sheets
        if is_open and book.visible[name] and not OUTDATED & set(words_of(name)):
            _doubt_sheet(book, name, mapping)
