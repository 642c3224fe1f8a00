"""The heading of a machine's column: which part is its name, and whether the rest is understood."""

import re
from collections import Counter
from collections.abc import Sequence

from configs.mapping import Meaning
from problem.formats.tables.inference.remarks import warn_if_overruled
from problem.formats.tables.mapping import Table, TableColumn
from problem.formats.tables.notation.cells import plain_number
from problem.formats.tables.words import topics
from problem.formats.tables.words.headings import FILLERS, parse_heading, understand
from problem.formats.tables.words.roles import JOBS
from problem.formats.tables.words.spelling import Spellings, caseless, words_of
from problem.formats.tables.words.states import mentions_down
from problem.formats.tables.words.units import LONG_NAMES

_TIME_WORDS = re.compile(
    r"(?i)(?<![a-z])((process(ing)?|proc|run|cycle)[ _]?)?(time|duration|rpt|pt)([ _](on|"
    r"at))?(?![a-z])"
)
_LETTER = re.compile(r"(.+?) ?(?:[(\[]([A-Za-z])[)\]]|_([A-Za-z]))")


def core_of(column: TableColumn) -> str:
    """A heading without its unit, and without words such as "time on"."""
    bare = parse_heading(column.heading).bare
    core = _TIME_WORDS.sub("", bare).strip(" _:/-")
    return core if re.search(r"[^\W\d]", core) else bare


def known_name(column: TableColumn, names: Spellings) -> str | None:
    parts = parse_heading(column.heading)
    spellings = (column.heading, parts.name, parts.bare, core_of(column))
    return next(filter(None, [*map(names.find, spellings), *map(names.alike, spellings)]), None)


class Neighbours:
    """What the headings of all the machines' columns have in common, worked out once."""

    def __init__(self, columns: Sequence[TableColumn]) -> None:
        lettered = [found for column in columns if (found := _LETTER.fullmatch(column.heading))]
        remarks = {parse_heading(column.heading).remark for column in columns}
        self._stems = Counter(caseless(found[1]) for found in lettered)
        self.letters = {found[2] or found[3] for found in lettered}
        self.are_all_lettered = len(lettered) == len(columns) > 1
        self.share_a_remark = len(remarks) == 1 and len(columns) > 1

    def has_sisters(self, column: TableColumn) -> bool:
        """Whether others differ from a heading only in a letter, as ETCH (A) from ETCH (D)."""
        own = _LETTER.fullmatch(column.heading)
        return bool(own and self._stems[caseless(own[1])] > 1)


def _letter_is_name(table: Table, column: TableColumn, others: Neighbours) -> bool:
    """Whether the D of "ETCH (D)" belongs to the machine's name, and is not its unit, days."""
    own = _LETTER.fullmatch(column.heading)
    if not own or not parse_heading(column.heading).fields:
        return False
    letter = own[2] or own[3]
    if others.has_sisters(column) or (letter.isupper() and len(others.letters) > 1):
        return True
    if letter.isupper() and not (column.stated and column.stated.unit):
        unit = column.meaning.unit or "min"
        doubt = f"{letter} may be part of the machine's name, or mean {LONG_NAMES[unit]}"
        answers = Meaning(role="times", name=column.heading), Meaning(role="times", unit=unit)
        if others.are_all_lettered:
            table.findings.warn(
                table.place(None, column),
                f"{letter} is read as the unit {LONG_NAMES[unit]}",
                kind="unit",
                group="letter",
            )
        else:
            table.ask(column, doubt, *answers, kind="unit")
    return False


def give_name(
    table: Table, column: TableColumn, others: Neighbours, names: Spellings | None
) -> None:
    parts = parse_heading(column.heading)
    known = known_name(column, names) if names else None
    if column.meaning.name:
        return
    if (names and names.find(column.heading)) or (
        not known and _letter_is_name(table, column, others)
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
        table.findings.warn(table.place(None, column), text, kind="unit")


def _usual_units() -> list[Meaning]:
    return [Meaning(role="times", unit="min"), Meaning(role="times", unit="s", per="wafer")]


def _doubt_remark(table: Table, column: TableColumn, others: Neighbours) -> None:
    """What a heading has in brackets may be a part of the name, a unit, or a state."""
    parts = parse_heading(column.heading)
    remark = parts.remark
    if len(remark) < 2 or set(words_of(remark)) <= FILLERS | {"time"}:
        return
    is_like_a_unit = re.search(r"/|\bper\b|\d \w", remark) or topics.is_weighty(remark, "jobs")
    if mentions_down(remark):
        doubt = f"says {remark!r}, so the machine perhaps is down"
        table.ask(column, doubt, "ignore", "times", kind="state")
    elif parts.fields or others.share_a_remark or is_like_a_unit:
        table.ask(column, f"{remark!r} is no known unit", *_usual_units(), kind="unit")
    else:
        table.findings.warn(
            table.place(None, column),
            f"{remark!r} is not understood",
            table.answer(column, "ignore"),
            kind="state",
            template="{text}; if it means that the machine cannot run, give {answers}",
            group=remark,
        )


def _doubt_band(table: Table, column: TableColumn) -> None:
    """A band over machines may name their kind, but also a unit, a state, or another quantity."""
    band = parse_heading(column.band)
    found = understand(column.band, JOBS)
    name = _TIME_WORDS.sub("", band.bare).replace("ualified", "")
    is_other = found.role not in (None, "time", "times", "machine", "machines")
    is_unclear = bool(found.unexplained) if found.role else bool(band.remark) or "/" in band.bare
    if mentions_down(column.band):
        doubt = f"says {column.band!r}, so the machine perhaps is down"
        table.ask(column, doubt, "ignore", "times", kind="state")
    elif is_other or (not found.role and topics.is_weighty(name, "jobs")):
        doubt = f"stands under {column.band!r}, so it may not hold processing times"
        table.ask(column, doubt, "ignore", "times")
    elif is_unclear:
        doubt = f"stands under {column.band!r}, which may give a unit or a rate that is not known"
        throughput = Meaning(role="times", rate=True, per="wafer", unit="h")
        table.ask(column, doubt, *_usual_units(), throughput, kind="unit")


def doubt_words(table: Table, column: TableColumn, others: Neighbours) -> None:
    """Every word of a machine's heading and band must be its name, its unit, or harmless."""
    warn_if_overruled(table, column, parse_heading(column.band).fields, column.band)
    if not column.stated:
        _doubt_remark(table, column, others)
        _doubt_band(table, column)


def doubt_mixed_units(table: Table, columns: list[TableColumn]) -> None:
    plain = (
        c for c in columns if not (c.meaning.unit or c.meaning.per or c.meaning.rate or c.stated)
    )
    if not (first := next((c for c in plain if any(map(plain_number, c.cells))), None)):
        return
    for other in columns:
        unit = other.meaning.unit or "min"
        per = other.meaning.per
        is_rate = other.meaning.rate
        if (
            parse_heading(other.band).fields.get("unit", "min") != "min"
            or per == "wafer"
            or is_rate
        ):
            if is_rate and per:
                same = Meaning(role="times", rate=True, per=per, unit=unit)
            else:
                same = Meaning(role="times", unit=unit, per="wafer" if per == "wafer" else None)
            doubt = (
                f"has no unit, and it is not clear whether that of {other.key!r} holds for it too"
            )
            table.ask(first, doubt, Meaning(role="times", unit="min"), same, kind="unit")
            return
