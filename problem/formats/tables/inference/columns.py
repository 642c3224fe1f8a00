"""Checks on any table's columns: misspelt and repeated headings, and words left unexplained."""

from configs.input.errors import nearest
from configs.mapping import Meaning
from problem.formats.tables.mapping import Table, TableColumn
from problem.formats.tables.words.headings import parse_heading
from problem.formats.tables.words.roles import (
    IGNORE,
    LENGTHS,
    MOMENTS,
    REPEATABLE,
    VOCABULARIES,
    WEAK,
)
from problem.formats.tables.words.spelling import fold
from problem.formats.tables.words.topics import is_harmless

# A misspelt heading is at most this many letters longer or shorter than the right one.
_MAX_TYPO_LENGTH = 2


def likely_role(table: Table, column: TableColumn) -> str | None:
    """The role of a heading that is probably misspelt."""
    word = fold(parse_heading(column.heading).bare)
    vocabulary = VOCABULARIES[table.kind]
    if not 3 < len(word) < 40 or word in vocabulary or is_harmless(column.heading):
        return None
    taken = {other.role for other in table.columns} | {IGNORE, "times"}
    vacant = [
        phrase
        for phrase, role in vocabulary.items()
        if role not in taken
        and phrase[0] == word[0]
        and not phrase[:-1].startswith(word)
        and abs(len(phrase) - len(word)) <= _MAX_TYPO_LENGTH
    ]
    near = nearest(word, vacant, cutoff=0.8)
    return vocabulary[near] if near else None


def settle_repeated_roles(table: Table) -> None:
    # A bare "id" or "name" gives way to a heading that says what it names, and an empty column to
    # a filled one.
    def doubt(column: TableColumn) -> int:
        if column.stated:
            return 0
        is_weak = fold(parse_heading(column.heading).bare) in WEAK
        if column.cells:
            return 2 if is_weak else 1
        return 4 if is_weak else 3

    firsts: dict[str, TableColumn] = {}
    for column in sorted(table.columns, key=doubt):
        if not column.role or column.role in REPEATABLE:
            continue
        first = firsts.setdefault(column.role, column)
        if first is column:
            continue
        is_copy = all(table.cell(row, first) == table.cell(row, column) for row in table.rows)
        if (
            doubt(first) == doubt(column)
            and column.cells
            and not (is_copy and first.meaning == column.meaning)
        ):
            answers = (
                [IGNORE, "overhead"] if column.role == "time" and table.kind == "jobs" else [IGNORE]
            )
            table.ask(column, f"means {column.role!r}, and so does {first.heading!r}", *answers)
        column.ignore(f"{first.key!r} is read in its place")


def doubt_unexplained_words(table: Table) -> None:
    for column in table.columns:
        role = column.role
        meaning = column.meaning
        if not column.filled:
            continue
        if column.unexplained and role in LENGTHS | MOMENTS:
            doubt = f"{column.unexplained!r} is no known unit, and may change what the column means"
            as_it_is = Meaning(role=role, unit=meaning.unit or "min")
            table.ask(column, doubt, as_it_is, IGNORE, kind="unit")
        elif column.unexplained and role in ("weight", "excess_weight"):
            doubt = f"{column.unexplained!r} may say which priority is the urgent one"
            answers = Meaning(role=role, urgent="high"), Meaning(role=role, urgent="low")
            table.ask(column, doubt, *answers, IGNORE, kind="priority")
        elif (
            meaning.rate
            and role in ("time", "times", "machines")
            and not (meaning.unit and meaning.per)
        ):
            table.ask(
                column,
                "is a rate, such as a throughput, without its unit",
                Meaning(role=role, rate=True, per="wafer", unit="h"),
                Meaning(role=role, rate=True, per="lot", unit="h"),
                kind="unit",
            )
