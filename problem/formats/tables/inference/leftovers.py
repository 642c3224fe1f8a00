"""Columns without a role. Each is shown to be harmless, or is asked about."""

import re
from contextlib import suppress
from datetime import date
from itertools import islice

from problem.formats.tables.inference.columns import likely_role
from problem.formats.tables.inference.machine_columns import could_be_machine, holds_times
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import plain_number, says_nothing, text_of
from problem.formats.tables.notation.periods import weekdays_in
from problem.formats.tables.words import topics
from problem.formats.tables.words.headings import parse_heading
from problem.formats.tables.words.priorities import weight_of
from problem.formats.tables.words.roles import IGNORE, TIMES
from problem.formats.tables.words.spelling import caseless, words_of
from problem.formats.tables.words.states import (
    flag_of,
    lot_state,
    machine_state,
    mentions_down,
    mentions_hold,
)

_SAMPLE = 100
_NEAR_MINUTES = 3 * 1440
_FLAG_ROLES = {
    "jobs": ("hold", "released", "hot"),
    "machines": ("up", "down"),
    "downtime": ("up",),
    "times": ("released",),
}
# The roles to offer for a heading that has one of these words.
_LIKELY_ROLES = {
    "downtime": (("", ("start", "end", "length", "repeat")),),
    "jobs": (
        ("hold|held", ("hold",)),
        (r"prio|urgen|\bhot", ("weight",)),
        ("left|remain", ("deadline",)),
        ("q.?time|qt|timer|limit", ("qtime", "deadline")),
        ("due|deadline|expir|late|until|before", ("deadline",)),
        ("arriv|eta|release|earliest", ("arrival",)),
        ("setup|changeover", ("setup",)),
        ("time|duration", ("time", "overhead", "arrival", "deadline")),
    ),
    "machines": (
        ("shift|hours|calendar", ("shift", "shift_start", "shift_end")),
        ("down|pm|maint|start|end", ("start", "end")),
        ("avail|free|ready|busy|until|time", ("recovery",)),
        ("recipe|qual", ("recipe", "recipes")),
    ),
}


def _texts(column: TableColumn) -> dict[str, int]:
    return {
        cell: row
        for cell, row in column.filled.items()
        if isinstance(cell, str) and plain_number(cell) is None
    }


def adopt_by_content(table: Table) -> None:
    """Give a role to columns whose cells show it, whatever their heading is."""
    state_of = {"jobs": lot_state, "machines": machine_state}.get(table.kind)
    for column in table.having(""):
        texts = list(islice(_texts(column), _SAMPLE))
        if (
            not texts
            or len(texts) < len(column.filled)
            or topics.is_of_another_time(column.heading)
        ):
            continue
        states = set(map(state_of, texts)) if state_of else {None}
        weights = set(map(weight_of, texts))
        is_machine = topics.is_numbered(column.heading)
        if (
            None not in states
            and states & {"hold", "down"}
            and "done" not in states
            and not is_machine
            and not topics.is_harmless(column.heading)
        ):
            if table.column("state") and table.kind == "machines":
                table.ask(
                    column,
                    f"holds states, and so does {table.having('state')[0].key!r}",
                    "state",
                    IGNORE,
                )
            column.set(role="state")
        elif (
            table.kind == "jobs"
            and None not in weights
            and any({"hot", "rush", "urgent", "shl"} & set(words_of(text)) for text in texts)
            and (
                not topics.is_harmless(column.heading)
                or {"type", "class"} & set(words_of(column.heading))
            )
        ):
            column.set(role="hot" if table.column("weight") else "weight")
        elif (
            table.kind in ("machines", "downtime", "shifts")
            and all(map(weekdays_in, texts))
            and not table.column("days")
            and (
                table.kind != "machines"
                or table.column("start", "shift", "shift_start", "downtime")
            )
        ):
            column.set(role="days")


def _doubt_states(table: Table, column: TableColumn) -> None:
    texts = _texts(column) if not topics.is_of_another_time(column.heading) else {}
    for text, row in texts.items():
        if table.kind == "jobs" and mentions_hold(text) and lot_state(text) != "ready":
            held = (c for c in table.having("state", "hold") if table.cell(row, c) is not None)
            if not any(
                mentions_hold(text_of(table.cell(row, c)))
                or (c.role == "hold" and flag_of(text_of(table.cell(row, c))) is not False)
                for c in held
            ):
                table.ask(
                    column,
                    f"{text[:60]!r} may say that the lot is on hold",
                    "state",
                    IGNORE,
                    row=row,
                )
        elif table.kind == "machines" and mentions_down(text):
            said = (
                c.words.get(caseless(text_of(table.cell(row, c))))
                for c in table.having("state", "up", "down")
            )
            is_told = "down" in said or any(
                not says_nothing(cell := table.cell(row, c)) and plain_number(cell) != 0
                for c in table.having("recovery", "start", "end", "downtime")
            )
            if not is_told:
                table.ask(
                    column,
                    f"{text[:60]!r} may say that the machine is down",
                    "state",
                    IGNORE,
                    row=row,
                )
        elif (
            table.kind == "jobs"
            and {"hot", "urgent", "rush", "expedite"} & set(words_of(text))
            and not table.column("weight", "hot")
            and re.search("(?i)comment|note|remark|bemerk", column.heading)
        ):
            table.findings.warn(
                table.place(row, column),
                f"{text[:60]!r} does not make the lot urgent; only a column 'priority' does",
                "hot",
            )


def _timestamps(table: Table, column: TableColumn) -> list[date] | None:
    """None unless the column holds timestamps. Those that cannot be read are left out."""
    cells = list(islice(column.filled, _SAMPLE))
    if not all(
        isinstance(c, date) or re.search(r"\d[-/.]\w{1,3}[-/.]\d|\d:\d\d", str(c)) for c in cells
    ):
        return None
    stamps = []
    for cell in cells:
        with suppress(ValueError):
            stamps.append(table.cells.timestamp(cell, column.meaning))
    return [stamp for stamp in stamps if stamp] if any(stamps) or not stamps else None


def _doubt_timestamps(table: Table, column: TableColumn, mapping: Mapping) -> None:
    if table.kind not in ("jobs", "machines") or (stamps := _timestamps(table, column)) is None:
        return
    lacks_start = table.column("qtime") and not table.column(
        "arrival", "qtime_start", "waited", "time_left", "expiry"
    )
    # Without --now the plan has no clock, and one in the past or days away changes nothing.
    is_near = bool(mapping.present)
    with suppress(ValueError):
        moments = [table.cells.minutes_to(stamp, column.meaning) or 0 for stamp in stamps]
        is_near = not stamps or any(0 < moment < _NEAR_MINUTES for moment in moments)
    if mapping.present and (
        lacks_start or (is_near and not topics.is_of_another_time(column.heading))
    ):
        roles = ("arrival", "deadline") if table.kind == "jobs" else ("recovery",)
        table.ask(column, "holds timestamps, which may bear on the plan", *roles, IGNORE)


def _doubt_numbers(table: Table, column: TableColumn, mapping: Mapping, lacks_times: bool) -> None:
    if not holds_times(column):
        return
    has_unit = parse_heading(column.heading).fields.get("unit")
    is_wait = {"age", "wait", "waiting", "waited"} & set(words_of(column.heading))
    if (
        is_wait
        and table.column("qtime")
        and not table.column("arrival", "qtime_start", "waited", "time_left")
    ):
        table.ask(column, "may be the part of the Q-time that has passed", "waited", IGNORE)
    elif (
        is_wait
        and "time" in words_of(column.heading)
        and not table.column("qtime", "deadline", "expiry", "time_left")
    ):
        table.ask(column, "may be a waiting limit, or the time waited so far", "qtime", IGNORE)
    elif could_be_machine(table, column, mapping):
        doubt = "holds numbers, and may or may not be a machine"
        if mapping.fleet.is_listed:
            table.ask(column, f"{doubt}. If it is, add it to the machines. If not,", IGNORE)
        else:
            table.ask(column, doubt, TIMES, IGNORE)
    elif lacks_times and not topics.is_surely_harmless(column.heading):
        table.ask(column, "holds numbers, and may be the processing time", "time", IGNORE)
    elif has_unit and not topics.is_harmless(column.heading):
        table.ask(
            column, "holds times, which may bear on the plan", *_roles_for(table, "time"), IGNORE
        )


def _roles_for(table: Table, heading: str) -> tuple[str, ...]:
    fitting = (
        roles
        for words, roles in _LIKELY_ROLES.get(table.kind, ())
        if re.search(words, heading, re.I)
    )
    return next(fitting, ())


def _names_machines(column: TableColumn, mapping: Mapping) -> bool:
    texts = list(islice(_texts(column), _SAMPLE))
    return bool(texts) and all(
        any(map(mapping.fleet.names.find, re.split(r"[,;|/ ]+", text))) for text in texts
    )


def _examine(table: Table, column: TableColumn, mapping: Mapping, lacks_times: bool) -> None:
    heading = (
        f"{column.band} {column.heading}"
        if topics.is_weighty(column.band, table.kind) and not topics.is_harmless(column.heading)
        else column.heading
    )
    says_no = all(flag_of(text_of(cell)) is False for cell in islice(column.filled, _SAMPLE))
    is_one = table.kind == "machines" and all(plain_number(cell) == 1 for cell in column.filled)
    is_of_rows = table.kind not in ("jobs", "machines") and not {"planned", "scheduled"} & set(
        words_of(heading)
    )
    may_bar = topics.is_permission(heading) or (is_of_rows and not topics.is_harmless(heading))
    # Timestamps under "Track in time" are judged by how near they are, further down.
    is_just_a_time = not topics.is_weighty(
        re.sub("(?i)time$", "", heading), table.kind
    ) and _timestamps(table, column)
    if role := likely_role(table, column):
        table.ask(column, f"is unknown; did you mean {role!r}? To settle it,", role, IGNORE)
    elif topics.is_weighty(heading, table.kind) and not (says_no or is_one or is_just_a_time):
        roles = _roles_for(table, heading)
        doubt = (
            "is not understood, and may bear on the plan"
            if roles
            else "may bear on the plan, and fabsched cannot use it"
        )
        table.ask(column, doubt, *roles, IGNORE)
    elif (
        table.kind == "jobs"
        and _names_machines(column, mapping)
        and not topics.is_harmless(heading)
    ):
        table.ask(column, "names machines", "dedicated", "excluded", "pinned", IGNORE)
    elif {flag_of(text_of(c)) for c in islice(column.cells, _SAMPLE)} == {True, False} and not (
        could_be_machine(table, column, mapping) or lacks_times or not may_bar
    ):
        roles = _FLAG_ROLES.get(table.kind, ())
        table.ask(column, "says yes or no, and it is not known to what", *roles, IGNORE)
    _doubt_states(table, column)
    _doubt_timestamps(table, column, mapping)
    _doubt_numbers(table, column, mapping, lacks_times)


def settle_leftovers(table: Table, mapping: Mapping, lacks_times: bool = False) -> None:
    """`lacks_times` says that the processing times have not been found."""
    first_known = min((column.index for column in table.columns if column.role), default=0)
    for column in table.having(""):
        if column.filled and not column.heading and column.index > first_known:
            cell, row = next(iter(column.filled.items()))
            doubt = (
                f"{text_of(cell)[:60]!r} has no heading. Add one, or put quotes round a cell that "
                "holds the separator. To leave it out,"
            )
            table.ask(column, doubt, IGNORE, row=row)
        elif column.filled:
            _examine(table, column, mapping, lacks_times)
    for column in table.having(""):
        column.ignore("does not bear on the plan" if column.filled else "is empty")
    unread = [
        c.heading
        for c in table.having(IGNORE)
        if c.heading and c.filled and not (c.stated or c.question)
    ]
    table.findings.unread += unread
