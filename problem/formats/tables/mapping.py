"""A mapping: the meaning of every sheet, column and row of one instance's tables.

The folder `inference` works it out, and the folder `application` follows it.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal

from configs.input.finding import Answer, Finding, FindingKind, Place, fault_at
from configs.mapping import Kind, MappingFile, Meaning, SheetKind
from configs.read_options import ReadOptions
from problem.formats.tables.findings import Findings
from problem.formats.tables.grid import Cell, Grid, column_letters
from problem.formats.tables.notation.cells import Cells, says_nothing, text_of
from problem.formats.tables.notation.machine_lists import Fleet
from problem.formats.tables.notation.present import Present
from problem.formats.tables.words.roles import IGNORE
from problem.formats.tables.words.spelling import Spellings, caseless

EMPTY = "(empty)"  # stands for an empty cell among a column's words
UNKNOWN = Meaning(role="")


def column_answer(table: Kind | None, key: str | None, meaning: Meaning | str) -> Answer:
    """`meaning` may be just a role. Without a `key`, the user has to name the heading."""
    value = {"role": meaning} if isinstance(meaning, str) else meaning.given()
    return Answer("column", value, key, table)


@dataclass(eq=False)
class TableColumn:
    index: int
    heading: str
    band: str = ""  # a heading above it, which it may share with its neighbours
    key: str = ""  # what options and mapping files call it
    meaning: Meaning = UNKNOWN
    stated: Meaning | None = None  # what the user has said of it, which is never doubted
    unexplained: str = ""  # words of its heading that are not understood
    why: str = ""  # the reason why it is not read
    question: Finding | None = None  # it cannot be read until this is answered
    # What its words may stand for. An empty tuple means a number, and None that it has no words.
    word_choices: tuple[str, ...] | None = None
    cells: dict[Cell, int] = field(default_factory=dict)  # each value, and the first row with it

    @property
    def role(self) -> str:
        return self.meaning.role

    @property
    def letters(self) -> str:
        return column_letters(self.index)

    @property
    def filled(self) -> dict[Cell, int]:
        """Those of `cells` that say something, and have not been given a meaning as words."""
        words = self.words
        return {
            cell: row
            for cell, row in self.cells.items()
            if not says_nothing(cell) and not (words and caseless(text_of(cell)) in words)
        }

    @property
    def words(self) -> dict[str, str | int | float]:
        return {caseless(word): value for word, value in self.meaning.words.items()}

    def set(self, **fields: Any) -> None:
        """Add to its meaning. What the user has stated stays."""
        stated = self.stated.given() if self.stated else {}
        if "words" in fields:
            known = self.words
            new = {w: value for w, value in fields.pop("words").items() if caseless(w) not in known}
            self.meaning = self.meaning.model_copy(update={"words": self.meaning.words | new})
        self.meaning = self.meaning.model_copy(
            update={key: value for key, value in fields.items() if key not in stated}
        )

    def ignore(self, why: str) -> None:
        self.meaning = Meaning(role=IGNORE)
        self.why = why


@dataclass(eq=False)
class Table:
    kind: Kind
    grid: Grid
    header: int
    columns: list[TableColumn]
    cells: Cells
    findings: Findings
    rows: list[int] = field(default_factory=list)  # those that hold data
    skipped_rows: dict[int, str] = field(default_factory=dict)  # each with its reason
    hidden_rows: list[int] = field(default_factory=list)  # data that the user has had left out
    remarks: dict[int, str] = field(default_factory=dict)  # titles and footnotes, by their row
    machines: tuple[str, ...] = ()  # the only ones that a table of setups holds for

    def having(self, *roles: str) -> list[TableColumn]:
        return [column for column in self.columns if column.meaning.role in roles]

    def column(self, *roles: str) -> TableColumn | None:
        return next((column for column in self.columns if column.meaning.role in roles), None)

    def partners(self, column: TableColumn, role: str) -> list[TableColumn]:
        """The columns that give this one its unit, or its date, row by row."""
        return [other for other in self.having(role) if column.key in other.meaning.applies_to]

    def cell(self, row: int, column: TableColumn | None) -> Cell:
        return self.grid.cell(row, column.index) if column else None

    def place(self, row: int | None, column: TableColumn | None = None) -> Place:
        """Without a row, the place of the heading."""
        row = self.header if row is None else row
        if not column:
            return self.grid.place(row)
        return replace(self.grid.place(row, column.index), heading=column.heading or None)

    def answer(self, column: TableColumn | None, meaning: Meaning | str) -> Answer:
        return column_answer(self.kind, column.key if column else None, meaning)

    def words_answer(
        self, column: TableColumn, words: Iterable[str], choices: tuple[str, ...]
    ) -> Answer:
        """For each word, the user picks one of the `choices`, or a number if there are none."""
        value = {"role": column.role, "words": dict.fromkeys(words)}
        return Answer("column", value, column.key, self.kind, choices)

    def ask(
        self,
        column: TableColumn,
        doubt: str,
        *answers: Answer | Meaning | str,
        kind: FindingKind = "column_role",
        row: int | None = None,
        template: str = "",
    ) -> None:
        """Stop with a question about a column. Only its first question is kept.

        An answer may be given as a meaning of this column, or as just its role.
        """
        if column.question:
            return
        offered = [a if isinstance(a, Answer) else self.answer(column, a) for a in answers]
        place = self.place(row, column)
        column.question = fault_at(place, doubt, *offered, kind=kind, template=template)
        self.findings.keep(column.question, str(self.place(None, column)))


@dataclass
class Mapping:
    options: ReadOptions
    stated: MappingFile
    findings: Findings
    present: Present | None = None
    answers: list[Answer] = field(default_factory=list)  # the user's, about columns
    plan_headings: Sequence[str] = ()  # of an earlier plan, which the options may speak of too
    settings: dict[str, Any] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    sheets: dict[str, SheetKind] = field(default_factory=dict)  # of the main workbook
    unread_sheets: dict[str, Finding] = field(default_factory=dict)  # each with the note on why
    fleet: Fleet = field(default_factory=Fleet)
    loads_in: Literal["lot", "wafer", "size"] | None = None  # None without batch machines
    recipes: Spellings = field(default_factory=Spellings)

    @property
    def notes(self) -> list[Finding]:
        return [*self.unread_sheets.values(), *self.findings.notes]

    def leave_sheet(self, name: str, why: str, *answers: Answer, kind: FindingKind) -> None:
        place = Place(str(self.findings.path), name)
        text = f"sheet {name!r} is not read: {why}"
        self.unread_sheets[name] = Finding("note", kind, place, text, answers)

    def of_kind(self, *kinds: Kind) -> list[Table]:
        return [table for table in self.tables if table.kind in kinds]
