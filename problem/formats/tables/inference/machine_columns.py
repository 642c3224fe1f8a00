"""Columns that each stand for one machine, and hold its times or marks of qualification."""

import re
from collections import Counter
from itertools import islice

from problem.formats.tables.findings import some
from problem.formats.tables.grid import Unreadable
from problem.formats.tables.inference.columns import likely_role
from problem.formats.tables.inference.machine_headings import (
    Neighbours,
    core_of,
    doubt_mixed_units,
    doubt_words,
    give_name,
    known_name,
)
from problem.formats.tables.inference.marks import read_marks
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import looks_numeric, text_of
from problem.formats.tables.words import topics
from problem.formats.tables.words.headings import parse_heading, understand
from problem.formats.tables.words.roles import IGNORE, JOBS, TIMES
from problem.formats.tables.words.spelling import Spellings, caseless, words_of
from problem.formats.tables.words.states import flag_of
from problem.model.limits import MAX_MACHINES

_SAMPLE = 200
# A heading such as "Time 1" or "Step 2" has a number, and is no machine.
_NUMBERED_FACTS = (
    "time",
    "step",
    "pieces",
    "setup",
    "weight",
    "recipe",
    "state",
    "hold",
    "deadline",
)
_NO_TIMES = {"setup", "changeover", "qtime", "due", "arrival", "priority", "factor"}
_LIKE_MACHINES = ("line", "bay", "chamber", "node")


def holds_times(column: TableColumn, or_marks: bool = False) -> bool:
    """Whether most cells that say something are times. An empty column counts."""
    cells = list(islice(column.filled, _SAMPLE))
    fitting = sum(
        isinstance(cell, Unreadable)
        or looks_numeric(cell)
        or (or_marks and flag_of(text_of(cell)) is not None)
        for cell in cells
    )
    return 2 * fitting >= len(cells)


def _may_be_machine(table: Table, column: TableColumn) -> bool:
    core = core_of(column)
    # "Next Q-time" ends in a letter, as a chamber's name does.
    _, _, rest = column.heading.partition(" ")
    is_of_another_step = topics.is_of_another_time(column.heading) and understand(rest, JOBS).role
    if topics.has_other_unit(column.heading) or is_of_another_step:
        return False
    if topics.is_numbered(core):
        *words, _ = words_of(core) or ("",)
        is_fact = understand(topics.stem_of(core), JOBS).role in _NUMBERED_FACTS
        return not (is_fact or topics.is_spare_field(core) or _NO_TIMES & set(words))
    has_code = bool(re.search(r"\d", core))  # such as "IMP1 cost"
    return not (
        topics.is_weighty(core, "jobs")
        or topics.is_surely_harmless(column.heading)
        or (has_code and topics.is_harmless(core))
        or likely_role(table, column)
    )


def _is_plainly_a_tool(column: TableColumn) -> bool:
    """A column IMP2 with cells such as "30 (est)" is a machine's, with cells that are wrong."""
    stem = topics.stem_of(core_of(column))
    has_digits = all(
        re.match(r"\W?P?T?\d", text_of(cell)) for cell in islice(column.filled, _SAMPLE)
    )
    return topics.is_tool_stem(stem) and has_digits


def _unlisted_machines(
    table: Table, unknown: list[TableColumn], has_time: bool, is_needed: bool
) -> list[TableColumn]:
    """Without a list, machines are the columns of times whose names end in a number or letter."""
    possible = [column for column in unknown if _may_be_machine(table, column)]
    # O2 is a gas, unless it has a sister such as O1.
    sisters = Counter(topics.stem_of(core_of(column)) for column in possible)
    possible = [
        c
        for c in possible
        if not topics.is_gas(core_of(c)) or sisters[topics.stem_of(core_of(c))] > 1
    ]
    others = Neighbours(possible)
    numbered = {c for c in possible if topics.is_numbered(core_of(c)) or others.has_sisters(c)}
    stems = {
        topics.stem_of(core_of(c))
        for c in numbered
        if (holds_times(c, has_time) or _is_plainly_a_tool(c)) and (c.filled or is_needed)
    }
    # A column under the same band as a machine's is one too.
    bands = {c.band for c in numbered if c.band and understand(c.band, JOBS).role}
    found = [
        c
        for c in possible
        if (c in numbered and topics.stem_of(core_of(c)) in stems) or c.band in bands
    ]
    if len(found) == 1 and not found[0].band and not re.search(r"\d", found[0].heading):
        found = []  # one letter alone, as in PROC_T, shows nothing
    elif len(found) == 1 and (single := table.column("machine")) and single.filled:
        found = []  # it is more likely the time on the row's machine
    is_guess = len(stems) > 1 and not all(map(topics.is_tool_stem, stems))
    if len(stems) > 1 and not is_guess:
        table.findings.note(
            f"the machines are {some([column.key for column in found])}", "column_role"
        )
    if not found and is_needed and not table.column(TIMES):
        found = [c for c in possible if c.filled and holds_times(c, has_time)]
        is_guess = not all(
            understand(c.band, JOBS).role or parse_heading(c.heading).fields for c in found
        )
        _doubt_only_machine(table, found, unknown)
    if is_guess and not any(column.question for column in found):
        names = some([repr(column.key) for column in found], 100)
        table.findings.warn(
            table.grid.origin,
            f"these columns are taken as machines: {names}",
            table.answer(None, IGNORE),
            kind="column_role",
            template="{text}; if one is not, give {answers}",
        )
    return found


def _doubt_only_machine(table: Table, found: list[TableColumn], unknown: list[TableColumn]) -> None:
    """One column of numbers beside one of codes such as ET1 is more likely a time and a tool."""
    if len(found) != 1:
        return
    for column in unknown:
        is_coded = all(
            re.search(r"[^\W\d]{2}\S*\d|\d[^\W\d]{2}", text_of(cell)) for cell in column.filled
        )
        if column.filled and is_coded and not topics.is_surely_harmless(column.heading):
            table.ask(
                found[0],
                f"may be a machine, or the time on the machine in {column.key!r}",
                "time",
                TIMES,
                table.answer(column, "machine"),
                template="{text}. For a time, {2} is needed too; give {0} or {1}",
            )
            return


def find_machine_columns(
    table: Table, mapping: Mapping, has_time: bool, is_needed: bool, may_guess: bool = True
) -> None:
    """Find the machines' columns, name them, and read their marks.

    `has_time` says that a mark would find a time elsewhere, and `is_needed` that nothing else names
    the machines. Without `may_guess`, only a heading that is a known machine's name counts.
    """
    fleet = mapping.fleet
    unknown = [column for column in table.having("") if column.heading]
    found = [column for column in unknown if known_name(column, fleet.names)]
    if may_guess and not fleet.is_listed:
        rest = [column for column in unknown if not known_name(column, fleet.names)]
        found += _unlisted_machines(table, rest, has_time, is_needed and not found)
    for column in found:
        column.set(role=TIMES)
    columns = table.having(TIMES)
    if len(columns) > MAX_MACHINES:
        text = f"has more than the limit of {MAX_MACHINES:,} machines"
        table.findings.add(table.place(None), text, kind="too_large")
        table.findings.raise_any()
    known = Spellings(fleet.names)
    others = Neighbours(columns)
    seen = set()
    for column in columns:
        give_name(table, column, others, known)
        doubt_words(table, column, others)
        name = column.meaning.name or ""
        if caseless(name) in seen:
            table.ask(column, "this machine has two columns", IGNORE, kind="conflict")
        elif fleet.is_listed and not known.find(name):
            text = f"{name!r} is not among the machines; add it, or {known.advice(name)}"
            table.ask(column, text, kind="unknown_name")
        else:
            column.set(name=fleet.names.add(name))
        seen.add(caseless(name))
    doubt_mixed_units(table, columns)
    read_marks(table, columns, has_time)


def could_be_machine(table: Table, column: TableColumn, mapping: Mapping) -> bool:
    """Whether a column of numbers that was not taken as a machine may be one all the same."""
    core = core_of(column)
    if not (table.column(TIMES) and column.heading and column.filled and holds_times(column)):
        return False
    if topics.is_numbered(core) and topics.stem_of(core) in _LIKE_MACHINES:
        return True
    if not _may_be_machine(table, column):
        return False
    names = [other.meaning.name or "" for other in table.having(TIMES)]
    stems = set(map(topics.stem_of, names))
    if topics.is_gas(core):
        return False
    # Where the machines are listed, only a name like theirs may be one more.
    if topics.is_numbered(core):
        stem = topics.stem_of(core)
        return (
            not mapping.fleet.is_listed
            or stem in stems
            or topics.is_tool_stem(stem)
            or len(stem) > 2
        )
    if not all(map(topics.is_numbered, names)):
        return True
    return not mapping.fleet.is_listed and not topics.is_harmless(column.heading)
