"""A mapping: the meaning of every sheet, column and row of one instance's tables.

The folder `inference` works it out, and the folder `application` follows it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import islice
from pathlib import Path
from typing import Any, Literal

from configs.input.finding import Answer, Finding, FindingKind, Place, fault_at
from configs.mapping import MappingFile, Meaning, SheetKind, TableMapping
from configs.read_options import ReadOptions
from problem.formats.tables.files.book import Book
from problem.formats.tables.findings import Findings, leading
from problem.formats.tables.grid import Cell, Grid, column_letters
from problem.formats.tables.notation.cells import Cells, plain_number, says_nothing, text_of
from problem.formats.tables.notation.machine_lists import Fleet
from problem.formats.tables.notation.present import Present
from problem.formats.tables.words.headings import parse_heading
from problem.formats.tables.words.roles import IGNORE, ROLES, TIMES
from problem.formats.tables.words.spelling import Spellings, caseless, fold, words_of
from problem.formats.tables.words.vocabularies import ROLES_OF_KIND, VOCABULARIES, TableKind
from problem.model.quantities import Number

EMPTY = "(empty)"  # stands for an empty cell among a column's words
UNKNOWN = Meaning(role="")
_SAMPLE = 200
_NAMING = "if it has another heading"

# An answer may be given as a meaning of the column in question, or as just its role.
Offer = Answer | Meaning | str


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
    def bare(self) -> str:
        """Its heading, folded, and without a unit or anything in brackets."""
        return fold(parse_heading(self.heading).bare)

    def has_word(self, *words: str) -> bool:
        return not set(words).isdisjoint(words_of(self.heading))

    def _filled(self) -> Iterator[tuple[Cell, int]]:
        words = self.words
        for cell, row in self.cells.items():
            if not says_nothing(cell) and not (words and caseless(text_of(cell)) in words):
                yield cell, row

    @property
    def filled(self) -> dict[Cell, int]:
        """Those of `cells` that say something, and have not been given a meaning as words."""
        return dict(self._filled())

    @property
    def sample(self) -> list[Cell]:
        """The first of `filled`, which are enough to show what kind of cells it has."""
        return [cell for cell, _ in islice(self._filled(), _SAMPLE)]

    @property
    def texts(self) -> list[str]:
        return [text_of(cell) for cell in self.sample]

    @property
    def has_numbers(self) -> bool:
        return any(plain_number(cell) is not None for cell, _ in self._filled())

    @property
    def largest(self) -> Number:
        return max((plain_number(cell) or 0 for cell in self.filled), default=0)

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
        unstated = {key: value for key, value in fields.items() if key not in stated}
        self.meaning = self.meaning.model_copy(update=unstated)

    def read_as(self, **fields: Any) -> Meaning:
        """Its role with these details, as an answer."""
        return Meaning(role=self.role, **fields)

    def ignore(self, why: str) -> None:
        self.meaning = Meaning(role=IGNORE)
        self.why = why


@dataclass(eq=False)
class Table:
    kind: TableKind
    grid: Grid
    header: int
    columns: list[TableColumn]
    cells: Cells
    mapping: "Mapping" = field(repr=False)
    is_foreign: bool = False  # its headings are not known, so its header was found by its cells
    rows: list[int] = field(default_factory=list)  # those that hold data
    skipped_rows: dict[int, str] = field(default_factory=dict)  # each with its reason
    hidden_rows: list[int] = field(default_factory=list)  # data that the user has had left out
    remarks: dict[int, str] = field(default_factory=dict)  # titles and footnotes, by their row
    machines: tuple[str, ...] = ()  # the only ones that a table of setups holds for

    @property
    def findings(self) -> Findings:
        return self.mapping.findings

    @property
    def has_questions(self) -> bool:
        return any(column.question for column in self.columns)

    @property
    def has_marks(self) -> bool:
        """Whether its machines' columns say only that a job can run there."""
        return any("yes" in column.words.values() for column in self.having(TIMES))

    def having(self, *roles: str) -> list[TableColumn]:
        return [column for column in self.columns if column.meaning.role in roles]

    def guessed(self, *roles: str) -> list[TableColumn]:
        """The columns of these roles that say something, and that the user has said nothing of."""
        return [column for column in self.having(*roles) if not column.stated and column.sample]

    def can_take(self, role: str) -> bool:
        """Whether one more column could have this role."""
        is_vacant = ROLES[role].is_repeatable or not self.column(role)
        return is_vacant and role in ROLES_OF_KIND[self.kind]

    def column(self, *roles: str) -> TableColumn | None:
        return next((column for column in self.columns if column.meaning.role in roles), None)

    def partners(self, column: TableColumn, role: str) -> list[TableColumn]:
        """The columns that give this one its unit, or its date, row by row."""
        return [other for other in self.having(role) if column.key in other.meaning.applies_to]

    def cell(self, row: int, column: TableColumn | None) -> Cell:
        return self.grid.cell(row, column.index) if column else None

    def text(self, row: int, column: TableColumn | None) -> str:
        return text_of(self.cell(row, column))

    def are_equal(self, one: TableColumn, other: TableColumn) -> bool:
        return all(self.cell(row, one) == self.cell(row, other) for row in self.rows)

    def meanings(self, row: int, *roles: str) -> list[object]:
        """What a row's words stand for, in the columns of these roles."""
        return [c.words.get(caseless(self.text(row, c))) for c in self.having(*roles)]

    def place(self, row: int | None, column: TableColumn | None = None) -> Place:
        """Without a row, the place of the heading."""
        row = self.header if row is None else row
        if not column:
            return self.grid.place(row)
        return replace(self.grid.place(row, column.index), heading=column.heading or None)

    def answer(self, column: TableColumn | None, offer: Offer) -> Answer:
        """Without a column, the user has to name the heading."""
        if isinstance(offer, Answer):
            return offer
        value = {"role": offer} if isinstance(offer, str) else offer.given()
        return Answer("column", value, column.key if column else None, self.kind)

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
        *offers: Offer,
        kind: FindingKind = "column_role",
        row: int | None = None,
        when: str = "",
    ) -> None:
        """Stop with a question about a column. Only its first question is kept.

        `when` leads from the doubt to the answers, as "if it is a machine" does.
        """
        if not column.question:
            answers = [self.answer(column, offer) for offer in offers]
            place = self.place(row, column)
            column.question = fault_at(place, doubt, *answers, kind=kind, template=leading(when))
            self.findings.keep(column.question, str(self.place(None, column)))

    def warn(
        self,
        column: TableColumn | None,
        text: str,
        *offers: Offer,
        kind: FindingKind = "column_role",
        row: int | None = None,
        when: str = "",
        group: str = "",
    ) -> None:
        """As `ask`, but the reading goes on. Without a column and a row, it is about the table."""
        answers = [self.answer(column, offer) for offer in offers]
        place = self.place(row, column) if column or row is not None else self.grid.origin
        self.findings.warn(place, text, *answers, kind=kind, when=when, group=group)

    def lacks(self, heading: str, why: str = "") -> None:
        """Report that a column is missing. `why` goes on from its heading."""
        text = f"has no column {heading!r}{why}. Add one"
        answer = self.answer(None, VOCABULARIES[self.kind][fold(heading)])
        self.findings.add(self.place(None), text, answer, kind="missing_column", when=_NAMING)


@dataclass
class Mapping:
    options: ReadOptions
    stated: MappingFile
    findings: Findings
    present: Present | None = None
    answers: list[Answer] = field(default_factory=list)  # the user's, about columns
    plan_headings: Sequence[str] = ()  # of an earlier plan, which the options may speak of too
    books: dict[Path, Book] = field(default_factory=dict)  # the files that have been opened
    settings: dict[str, Any] = field(default_factory=dict)
    tables: list[Table] = field(default_factory=list)
    sheets: dict[str, SheetKind] = field(default_factory=dict)  # of the main workbook
    unread_sheets: dict[str, Finding] = field(default_factory=dict)  # each with the note on why
    fleet: Fleet = field(default_factory=Fleet)
    loads_in: Literal["lot", "wafer", "size"] | None = None  # None without batch machines
    recipes: Spellings = field(default_factory=Spellings)
    has_own_recipes: bool = False  # there are setups but no recipes, so each job is its own
    jobs: Spellings = field(default_factory=Spellings)

    @property
    def notes(self) -> list[Finding]:
        return [*self.unread_sheets.values(), *self.findings.notes]

    @property
    def step_table(self) -> Table:
        """The table whose rows give recipes and machines: the routes, or else the jobs."""
        return (self.of_kind("routes") or self.of_kind("jobs"))[0]

    @property
    def has_steps(self) -> bool:
        return bool(self.of_kind("routes") or self.step_table.column("route_step"))

    def leave_sheet(self, name: str, why: str, *answers: Answer, kind: FindingKind) -> None:
        place = Place(str(self.findings.path), name)
        text = f"sheet {name!r} is not read: {why}"
        self.unread_sheets[name] = Finding("note", kind, place, text, answers)

    def stated_of(self, kind: TableKind) -> TableMapping:
        return getattr(self.stated, kind, TableMapping())

    def of_kind(self, *kinds: TableKind) -> list[Table]:
        return [table for table in self.tables if table.kind in kinds]
