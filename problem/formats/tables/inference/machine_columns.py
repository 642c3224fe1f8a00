"""Columns that each stand for one machine, and hold its times or marks of qualification."""

import re
from collections.abc import Sequence
from itertools import islice

from problem.formats.tables.findings import some
from problem.formats.tables.grid import Unreadable
from problem.formats.tables.inference.columns import likely_role
from problem.formats.tables.inference.remarks import warn_if_overruled
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import looks_numeric, plain_number, text_of
from problem.formats.tables.words import topics
from problem.formats.tables.words.headings import FILLERS, parse_heading, understand
from problem.formats.tables.words.roles import JOBS, TIMES
from problem.formats.tables.words.spelling import Spellings, caseless, words_of
from problem.formats.tables.words.states import TICKS, flag_of, machine_state, mentions_down
from problem.formats.tables.words.units import LONG_NAMES
from problem.limits import MAX_MACHINES

_SAMPLE = 200
_TIME_WORDS = re.compile(
    r"(?i)(?<![a-z])((process(ing)?|proc|run|cycle)[ _]?)?(time|duration|rpt|pt)([ _](on|"
    r"at))?(?![a-z])"
)
_LETTER = re.compile(r"(.+?) ?(?:[(\[]([A-Za-z])[)\]]|_([A-Za-z]))")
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


def _core(column: TableColumn) -> str:
    """A heading without its unit, and without words such as "time on"."""
    bare = parse_heading(column.heading).bare
    core = _TIME_WORDS.sub("", bare).strip(" _:/-")
    return core if re.search(r"[^\W\d]", core) else bare


def _known_name(column: TableColumn, names: Spellings) -> str | None:
    parts = parse_heading(column.heading)
    spellings = (column.heading, parts.name, parts.bare, _core(column))
    return next(filter(None, [*map(names.find, spellings), *map(names.alike, spellings)]), None)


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
    core = _core(column)
    if topics.has_other_unit(column.heading):
        return False
    if topics.is_numbered(core):
        *words, _ = words_of(core) or ("",)
        is_fact = understand(topics.stem_of(core), JOBS).role in _NUMBERED_FACTS
        return not (
            is_fact or topics.is_spare_field(core) or (len(words) > 0 and _NO_TIMES & set(words))
        )
    has_code = bool(re.search(r"\d", core))  # such as "IMP1 cost"
    return not (
        topics.is_weighty(core, "jobs")
        or topics.is_surely_harmless(column.heading)
        or (has_code and topics.is_harmless(core))
        or likely_role(table, column)
    )


def _is_plainly_a_tool(column: TableColumn) -> bool:
    """A column IMP2 with cells such as "30 (est)" is a machine's, with cells that are wrong."""
    stem = topics.stem_of(_core(column))
    has_digits = all(
        re.match(r"\W?P?T?\d", text_of(cell)) for cell in islice(column.filled, _SAMPLE)
    )
    return topics.is_tool_stem(stem) and has_digits


def _unlisted_machines(
    table: Table, unknown: list[TableColumn], has_time: bool, is_needed: bool
) -> list[TableColumn]:
    """Without a list, machines are the columns of times whose names end in a number or letter."""
    possible = [column for column in unknown if _may_be_machine(table, column)]
    lettered = {c for c in possible if _LETTER.fullmatch(c.heading)}
    numbered = [
        c
        for c in possible
        if topics.is_numbered(_core(c)) or (c in lettered and _has_sisters(c, possible))
    ]
    stems = {
        topics.stem_of(_core(c))
        for c in numbered
        if (holds_times(c, has_time) or _is_plainly_a_tool(c)) and (c.filled or is_needed)
    }
    # A column under the same band as a machine's is one too.
    bands = {c.band for c in numbered if c.band and understand(c.band, JOBS).role}
    found = [
        c
        for c in possible
        if (c in numbered and topics.stem_of(_core(c)) in stems) or c.band in bands
    ]
    if len(found) == 1 and not found[0].band and not re.search(r"\d", found[0].heading):
        found = []  # one letter alone, as in PROC_T, shows nothing
    elif len(found) == 1 and (single := table.column("machine")) and single.filled:
        found = []  # it is more likely the time on the row's machine
    is_guess = len(stems) > 1 and not all(map(topics.is_tool_stem, stems))
    if len(stems) > 1 and not is_guess:
        table.findings.note(f"the machines are {some([column.key for column in found])}")
    if not found and is_needed and not table.column(TIMES):
        found = [c for c in possible if c.filled and holds_times(c, has_time)]
        is_guess = not all(
            understand(c.band, JOBS).role or parse_heading(c.heading).fields for c in found
        )
        _doubt_only_machine(table, found, unknown)
    if is_guess and not any(column.question for column in found):
        names = some([repr(column.key) for column in found], 100)
        fix = 'if one is not, give --column "HEADING=ignore"'
        table.findings.warn(
            table.grid.label, f"these columns are taken as machines: {names}; {fix}"
        )
    return found


def _doubt_only_machine(table: Table, found: list[TableColumn], unknown: list[TableColumn]) -> None:
    """One column of numbers beside one of codes such as ET1 is more likely a time and a tool."""
    for column in unknown if len(found) == 1 else ():
        is_coded = all(re.fullmatch(r"[^\W\d]{2}\S*\d\w?", text_of(cell)) for cell in column.filled)
        if column.filled and is_coded and not topics.is_surely_harmless(column.heading):
            doubt = (
                f"may be a machine, or the time on the machine in {column.key!r}. For a time, "
                f'--column "{column.key}=machine" is needed too'
            )
            table.ask(found[0], doubt, "time", TIMES)
            return


def _has_sisters(column: TableColumn, others: Sequence[TableColumn]) -> bool:
    """Whether other headings differ from this one only in a letter, as ETCH (A) and ETCH (D)."""
    own = _LETTER.fullmatch(column.heading)
    matches = (_LETTER.fullmatch(other.heading) for other in others if other is not column)
    return any(own and other and caseless(other[1]) == caseless(own[1]) for other in matches)


def _letter_is_name(table: Table, column: TableColumn, columns: list[TableColumn]) -> bool:
    """Whether the D of "ETCH (D)" belongs to the machine's name, and is not its unit, days."""
    own = _LETTER.fullmatch(column.heading)
    if not own or not parse_heading(column.heading).fields:
        return False
    matches = (_LETTER.fullmatch(other.heading) for other in columns)
    letters = {found[2] or found[3] for found in matches if found}
    letter = own[2] or own[3]
    if _has_sisters(column, columns) or (letter.isupper() and len(letters) > 1):
        return True
    if letter.isupper() and not (column.stated and column.stated.unit):
        unit = column.meaning.unit or "min"
        doubt = f"{letter} may be part of the machine's name, or mean {LONG_NAMES[unit]}"
        answers = f"times, named {column.heading}", f"times, {unit}"
        if len(columns) > 1 and all(_LETTER.fullmatch(other.heading) for other in columns):
            table.findings.warn(
                table.place(None, column),
                f"{letter} is read as the unit {LONG_NAMES[unit]}",
                "letter",
            )
        else:
            table.ask(column, doubt, *answers)
    return False


def _name(
    table: Table, column: TableColumn, columns: list[TableColumn], names: Spellings | None
) -> None:
    parts, known = parse_heading(column.heading), _known_name(column, names) if names else None
    if column.meaning.name:
        return
    if (names and names.find(column.heading)) or (
        not known and _letter_is_name(table, column, columns)
    ):
        if parts.fields and not column.stated:
            band = parse_heading(column.band).fields
            column.set(
                **{key: band.get(key, False if key == "rate" else None) for key in parts.fields}
            )
        column.set(name=known or column.heading)
        return
    column.set(name=known or parts.name)
    ends_in_unit = re.search(r"[-_][A-Z]{2,3}$", column.heading) and parts.name != column.heading
    if ends_in_unit and not known and not column.stated and not column.meaning.rate:
        text = f"is read as the machine {parts.name!r} and a unit of time"
        table.findings.warn(table.place(None, column), text)


def _doubt_words(table: Table, column: TableColumn, columns: list[TableColumn]) -> None:
    """Every word of a machine's heading and band must be its name, its unit, or harmless."""
    parts, band = parse_heading(column.heading), parse_heading(column.band)
    warn_if_overruled(table, column, band.fields, column.band)
    if column.stated or (column.meaning.name == column.heading and not parts.remark):
        remark = ""
    else:
        remark = parts.remark
    if said := next(filter(mentions_down, (remark, "" if column.stated else column.band)), None):
        table.ask(column, f"says {said!r}, so the machine perhaps is down", "ignore", "times")
    is_shared = len(columns) > 1 and all(parse_heading(c.heading).remark == remark for c in columns)
    has_meaning = (
        parts.fields
        or is_shared
        or re.search(r"/|\bper\b|\d \w", remark)
        or topics.is_weighty(remark, "jobs")
    )
    of_band = understand(column.band, JOBS)
    if column.stated:
        return
    if of_band.role not in (None, "time", "times", "machine", "machines") or (
        not of_band.role
        and topics.is_weighty(_TIME_WORDS.sub("", band.bare).replace("ualified", ""), "jobs")
    ):
        table.ask(
            column,
            f"stands under {column.band!r}, so it may not hold processing times",
            "ignore",
            "times",
        )
    unclear = [remark] if has_meaning and len(remark) > 1 else []
    unclear += [band.remark] if of_band.role == "time" and of_band.unexplained else []
    if text := next((t for t in unclear if not set(words_of(t)) <= FILLERS | {"time"}), None):
        table.ask(column, f"{text!r} is no known unit", "times, min", "times, s, per wafer")


def _doubt_mixed_units(table: Table, columns: list[TableColumn]) -> None:
    plain = (
        c for c in columns if not (c.meaning.unit or c.meaning.per or c.meaning.rate or c.stated)
    )
    if not (first := next((c for c in plain if any(map(plain_number, c.cells))), None)):
        return
    for other in columns:
        unit, per, is_rate = other.meaning.unit or "min", other.meaning.per, other.meaning.rate
        if (
            parse_heading(other.band).fields.get("unit", "min") != "min"
            or per == "wafer"
            or is_rate
        ):
            same = (
                f"{per}s per {unit}" if is_rate and per else unit + ", per wafer" * (per == "wafer")
            )
            doubt = (
                f"has no unit, and it is not clear whether that of {other.key!r} holds for it too"
            )
            table.ask(first, doubt, "times, min", f"times, {same}")
            return


def read_marks(table: Table, columns: list[TableColumn], has_time: bool) -> None:
    """Give a meaning to the cells that are no times, such as x, N or DOWN."""
    texts = {text_of(cell) for column in columns for cell in islice(column.filled, _SAMPLE)}
    numbers = {text for text in texts if looks_numeric(text)}
    digits_are_marks = (has_time or table.kind == "qualifications") and numbers <= {"0", "1"}
    crosses_are_no = any(caseless(text) in TICKS for text in texts)
    if numbers == {"1"} and not digits_are_marks and len(columns) > 1 and not columns[0].stated:
        text = "every time is 1. If these are marks of qualification, add a column 'time'"
        table.findings.warn(table.grid.label, text)
    for column in columns:
        words = {}
        for cell in column.filled:
            if type(cell) in (int, float) and not digits_are_marks:
                continue
            text = text_of(cell)
            flag = flag_of(text) if digits_are_marks or not text.isdigit() else None
            if caseless(text) == "x" and crosses_are_no:
                flag = False
            if flag is False or (
                flag is None
                and isinstance(cell, str)
                and text[0] > "9"
                and machine_state(text) == "down"
            ):
                words[text] = "no"
            elif flag and (has_time or table.kind == "qualifications"):
                words[text] = "yes"
            elif flag:
                doubt = (
                    f"{text!r} should be a number. If it marks the machine as qualified, add a "
                    "column 'time'. If it means not qualified,"
                )
                table.ask(column, doubt, f"times, {text}=no", row=column.cells[cell])
        column.set(words=words)


def find_machine_columns(
    table: Table, mapping: Mapping, has_time: bool, is_needed: bool, may_guess: bool = True
) -> None:
    """Find the machines' columns, name them, and read their marks.

    `has_time` says that a mark would find a time elsewhere, and `is_needed` that nothing else names
    the machines. Without `may_guess`, only a heading that is a known machine's name counts.
    """
    fleet = mapping.fleet
    unknown = [column for column in table.having("") if column.heading]
    found = [column for column in unknown if _known_name(column, fleet.names)]
    if may_guess and not fleet.is_listed:
        rest = [column for column in unknown if column not in found]
        found += _unlisted_machines(table, rest, has_time, is_needed and not found)
    for column in found:
        column.set(role=TIMES)
    columns = table.having(TIMES)
    if len(columns) > MAX_MACHINES:
        table.findings.add(
            table.place(None), f"has more than the limit of {MAX_MACHINES:,} machines"
        )
        table.findings.raise_any()
    known, seen = Spellings(fleet.names), set()
    for column in columns:
        _name(table, column, columns, known)
        _doubt_words(table, column, columns)
        name = column.meaning.name or ""
        if caseless(name) in seen:
            table.ask(column, "this machine has two columns", "ignore")
        elif fleet.is_listed and not known.find(name):
            table.ask(
                column, f"{name!r} is not among the machines; add it, or {known.advice(name)}"
            )
        else:
            column.set(name=fleet.names.add(name))
        seen.add(caseless(name))
    _doubt_mixed_units(table, columns)
    read_marks(table, columns, has_time)


def could_be_machine(table: Table, column: TableColumn, mapping: Mapping) -> bool:
    """Whether a column of numbers that was not taken as a machine may be one all the same."""
    core = _core(column)
    if not (table.column(TIMES) and column.heading and column.filled and holds_times(column)):
        return False
    if topics.is_numbered(core) and topics.stem_of(core) in _LIKE_MACHINES:
        return True
    if not _may_be_machine(table, column):
        return False
    names = [other.meaning.name or "" for other in table.having(TIMES)]
    stems = set(map(topics.stem_of, names))
    if topics.is_numbered(core):  # beside a list of tools, O2 or SF6 is a gas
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
