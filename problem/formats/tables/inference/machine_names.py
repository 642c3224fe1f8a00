"""The machines that cells name, where no table lists them. A stray word must not become one."""

import re
from collections.abc import Collection
from contextlib import suppress
from itertools import islice

from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import has_open_end, says_nothing, text_of
from problem.formats.tables.notation.machine_lists import (
    SEPARATORS,
    Fleet,
    alternatives_in,
    entries_in,
    is_pattern,
    range_in,
)
from problem.formats.tables.words.spelling import Spellings, caseless, fold, word_set
from problem.formats.tables.words.states import lot_state, mentions_down
from problem.formats.tables.words.topics import is_numbered
from problem.model.limits import MAX_MACHINES

_NO_MACHINE = word_set(
    "idem,dito,same as above,同上,上同,동일,"
    "unassigned,not assigned,no tool,auto,default,other,others,various,same,ditto,see note"
)


def _written_names(column: TableColumn) -> dict[str, int]:
    """Each name in a column's cells, and the first row that has it."""
    names: dict[str, int] = {}
    words = column.words
    for cell, row in ((c, r) for c, r in column.cells.items() if not says_nothing(c)):
        with suppress(ValueError):  # it is reported when the cell is read
            text = text_of(cell)
            is_whole = (
                column.role == "machine"
                and not any(mark in text for mark in f"{SEPARATORS}>")
                and not _has_time(text)
            )
            entries = [text] if is_whole else [each.machines for each in entries_in(text)]
            for entry in entries:
                parts = (
                    [entry]
                    if caseless(entry) in words or is_pattern(entry) or range_in(entry)
                    else alternatives_in(entry)
                )
                for part in parts:
                    names.setdefault(part, row)
    return names


def _has_time(text: str) -> bool:
    return "(" in text and text.partition("(")[2].strip()[:1].isdigit()


def _as_range(name: str, plain: Spellings, written: Collection[str]) -> bool | None:
    """Whether "IMP1-3" is three machines or one. None if that is not clear."""
    members = range_in(name)
    if name.count(members[0].rstrip("0123456789")) > 1 or not re.fullmatch(r"[\w -]+\d-\d+", name):
        return True
    if any(map(plain.find, members)):
        return True if plain.find(members[0]) or plain.find(members[-1]) else None
    # ETCH2-1 cannot be a range, and ETCH1-2 beside ETCH1-3 is none: this fab numbers chambers so.
    alike = [other for other in written if other != name and re.search(r"\d-\d+$", other)]
    is_scheme = any(
        not range_in(o) or o.rpartition("-")[0] == name.rpartition("-")[0] for o in alike
    )
    return False if is_scheme else None


def _doubt(name: str, known: Spellings, plain: Spellings) -> str:
    """Why a name that is not yet `known` may be no new machine. `plain` are the column's names."""
    if near := known.alike(name):
        return "" if known.find(name) else f"may be another spelling of {near!r}"
    is_state = not any(map(str.isdigit, name)) and (lot_state(name) or mentions_down(name))
    if not fold(name) or fold(name) in _NO_MACHINE or has_open_end(name) or is_state or "+" in name:
        return "may not be the name of a machine"
    others = (
        other for other in plain if caseless(other).startswith(caseless(name)) and other != name
    )
    is_group = not name[-1].isdigit() and len(list(islice(others, 2))) > 1
    has_name = " " in name and any(
        plain.find(word) for word in name.split() if re.search(r"\w\d", word)
    )
    return "may stand for several machines, or for none" if is_group or has_name else ""


def _collect(table: Table, column: TableColumn, fleet: Fleet) -> None:
    words = column.words
    written = _written_names(column)
    if len(written) > MAX_MACHINES:
        text = f"has more than the limit of {MAX_MACHINES:,} machines"
        table.findings.add(table.place(None, column), text, kind="too_large")
        table.findings.raise_any()
    plain = Spellings(
        [*fleet.names, *(n for n in written if not range_in(n) and not is_pattern(n))]
    )
    doubts = {}
    for name in written:
        if word := str(words.get(caseless(name), "")):
            names = (
                [name]
                if word == "machine"
                else [n.strip() for n in word.split(";") if n not in ("none", "all")]
            )
        elif is_pattern(name):
            names = []
        elif range_in(name) and not fleet.names.find(name):
            is_range = _as_range(name, plain, written)
            names = range_in(name) if is_range else [name]
            doubts[name] = "may be one machine or several" if is_range is None else ""
        else:
            names = [name]
            doubts[name] = _doubt(name, fleet.names, plain)
        for each in names:
            fleet.names.add(each)
    if doubtful := [name for name, doubt in doubts.items() if doubt][:8]:
        table.ask(
            column,
            ", and ".join(f"{name!r} {doubts[name]}" for name in doubtful),
            table.words_answer(column, doubtful, ("machine", "all", "none")),
            kind="machine_name",
            row=written[doubtful[0]],
            template="{text}. Each stands for a machine, for all, for none, or for a list such as "
            "M1; M2; give {answers}",
        )
    unlike = [name for name in doubts if not any(map(str.isdigit, name)) and not is_numbered(name)]
    if 0 < len(unlike) < len(doubts) and not doubtful:
        table.findings.warn(
            table.place(written[unlike[0]], column),
            f"{unlike[0]!r} is unlike the other names, and is read as one more machine",
            table.words_answer(column, unlike[:1], ("none", "all")),
            kind="machine_name",
            template="{text}; if it is none, give {answers}, or =all",
        )


def collect_machine_names(table: Table, mapping: Mapping) -> None:
    if mapping.fleet.is_listed:
        return
    for column in table.having("machine", "machines"):
        if not column.question:
            _collect(table, column, mapping.fleet)
