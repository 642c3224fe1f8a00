"""With `strict`, all that an export has must be in its mapping, since nobody will look at it."""

from collections.abc import Iterator

from configs.input.finding import Finding, Place, fault_at
from problem.formats.tables.findings import some
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import text_of
from problem.formats.tables.words.roles import IGNORE, OF_RUNNING
from problem.formats.tables.words.spelling import caseless

_ADVICE = "check how it is read, and save the mapping again"


def _of_column(table: Table, column: TableColumn, mapping: Mapping) -> Iterator[Finding]:
    place = table.place(None, column)
    found = column.meaning.given()
    if not column.stated:
        was_seen = column.key in mapping.stated_of(table.kind).unstated
        # Where a kind has several tables, a heading may mean something else in each.
        is_as_before = column.role in (IGNORE, *OF_RUNNING) or len(mapping.of_kind(table.kind)) > 1
        if not (was_seen and is_as_before):
            yield fault_at(place, f"is not in the mapping; {_ADVICE}", kind="column_role")
        return
    known = set(map(caseless, column.stated.words))
    if words := [word for word in column.meaning.words if caseless(word) not in known]:
        rows = (row for cell, row in column.cells.items() if text_of(cell) == words[0])
        text = f"the mapping does not have {some(list(map(repr, words)))}; {_ADVICE}"
        yield fault_at(table.place(next(rows, None), column), text, kind="word_meaning")
    elif guessed := sorted(found.keys() - column.stated.given().keys()):
        text = f"the mapping does not state its {' or its '.join(guessed)}; {_ADVICE}"
        yield fault_at(place, text, kind="unit")


def _of_sheets(mapping: Mapping) -> Iterator[Finding]:
    options = mapping.options
    stated = set(map(caseless, filter(None, (*options.sheets, options.sheet))))
    for name in dict.fromkeys([*mapping.sheets, *mapping.unread_sheets]):
        is_as_before = name in mapping.stated.unstated_sheets and name in mapping.unread_sheets
        if caseless(name) not in stated and not is_as_before:
            place = Place(str(mapping.findings.path), name)
            yield fault_at(place, f"is not in the mapping; {_ADVICE}", kind="sheet_kind")


def require_all_stated(mapping: Mapping) -> None:
    faults = list(_of_sheets(mapping))
    for table in mapping.tables:
        for column in table.columns:
            if (column.heading or column.cells) and not column.question:
                faults += _of_column(table, column, mapping)
    for fault in faults:
        mapping.findings.keep(fault)
