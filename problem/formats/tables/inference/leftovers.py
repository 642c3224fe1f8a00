"""Columns without a role. Each is shown to be harmless, or is asked about."""

import re
from contextlib import suppress
from datetime import date
from itertools import islice

from problem.formats.tables.inference.columns import likely_role
from problem.formats.tables.inference.contents import holds_codes, refers_to, resembles
from problem.formats.tables.inference.machine_columns import could_be_machine, holds_times
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import plain_number, says_nothing, text_of
from problem.formats.tables.words import topics
from problem.formats.tables.words.headings import parse_heading
from problem.formats.tables.words.roles import IGNORE, TIMES
from problem.formats.tables.words.spelling import caseless, words_of
from problem.formats.tables.words.states import (
    flag_of,
    lot_state,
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
        ("stat(e|us)", ("state",)),
        (r"prio|urgen|\bhot", ("weight",)),
        ("left|remain", ("deadline",)),
        ("q.?time|qt|timer|limit", ("qtime", "deadline")),
        ("due|deadline|expir|late|until|before", ("deadline",)),
        ("arriv|eta|release|earliest", ("arrival",)),
        ("setup|changeover", ("setup",)),
        ("time|duration", ("time", "overhead", "arrival", "deadline")),
    ),
    "machines": (
        ("capac|batch|qty|quantity", ("capacity",)),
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


def _is_held(table: Table, row: int) -> bool:
    """Whether a column of states already says that the row's lot cannot run."""
    said = (
        c.words.get(caseless(text_of(table.cell(row, c)))) for c in table.having("state", "hold")
    )
    return any(state in ("hold", "done") for state in said)


def _is_known_down(table: Table, row: int) -> bool:
    """Whether a state, or a time at which it is back, already covers a machine that is down."""
    states = (
        c.words.get(caseless(text_of(table.cell(row, c))))
        for c in table.having("state", "up", "down")
    )
    times = (table.cell(row, c) for c in table.having("recovery", "start", "end", "downtime"))
    return "down" in states or any(
        not says_nothing(cell) and plain_number(cell) != 0 for cell in times
    )


def _doubt_states(table: Table, column: TableColumn) -> None:
    """A comment may say what the columns of states do not."""
    texts = set() if topics.is_of_another_time(column.heading) else _texts(column).keys()
    is_comment = re.search("(?i)comment|note|remark|bemerk", column.heading)
    may_be_hot = table.kind == "jobs" and is_comment and not table.column("weight", "hot")
    holds = {
        t for t in texts if table.kind == "jobs" and mentions_hold(t) and lot_state(t) != "ready"
    }
    downs = {t for t in texts if table.kind == "machines" and mentions_down(t)}
    if not (holds or may_be_hot or (texts and table.kind == "machines")):
        return
    for row in table.rows:
        text = text_of(table.cell(row, column))
        if text in holds and not _is_held(table, row):
            doubt = f"{text[:60]!r} may say that the lot is on hold"
            table.ask(column, doubt, "state", IGNORE, kind="state", row=row)
        elif text in downs and not _is_known_down(table, row):
            doubt = f"{text[:60]!r} may say that the machine is down"
            table.ask(column, doubt, "state", IGNORE, kind="state", row=row)
        elif table.kind == "machines" and re.search(r"\d:\d\d ?\W ?\d\d?:\d\d", text):
            doubt = f"{text[:60]!r} may give downtime, or working time"
            table.ask(column, doubt, "downtime", "shift", IGNORE, row=row)
        elif may_be_hot and {"hot", "urgent", "rush", "expedite"} & set(words_of(text)):
            warning = f"{text[:60]!r} does not make the lot urgent; only a column 'priority' does"
            table.findings.warn(table.place(row, column), warning, kind="priority", group="hot")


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
    is_near = True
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
            doubt += ". If it is, add it to the machines"
            table.ask(column, doubt, IGNORE, template="{text}. If not, give {answers}")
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


def _doubt_machines(table: Table, column: TableColumn, mapping: Mapping, lacks_times: bool) -> None:
    names = mapping.fleet.names
    if table.kind != "jobs" or topics.is_of_another_time(column.heading):
        return
    if refers_to(column, names) and not topics.is_surely_harmless(column.heading):
        table.ask(column, "names machines", "dedicated", "excluded", "pinned", IGNORE)
    elif resembles(column, names) and not topics.is_surely_harmless(column.heading):
        doubt = "may name further machines. If they can run the job, list them with the others"
        table.ask(column, doubt, IGNORE, template="{text}. If not, give {answers}")
    elif lacks_times and table.column("time") and holds_codes(column):
        table.ask(column, "may name the machines that can run each job", "machines", IGNORE)


def _doubt_shared(table: Table, column: TableColumn, mapping: Mapping) -> None:
    is_shared = len(column.filled) < len(table.rows) and len(mapping.fleet.names) > 1
    if table.kind == "jobs" and is_shared and topics.is_reticle(column.heading):
        doubt = "is shared by several lots, which a plan may put on two machines at once"
        table.ask(column, doubt, IGNORE, template="{text}. To plan so, give {answers}")


def _doubt_dated_rows(table: Table, column: TableColumn) -> None:
    is_undated = table.kind in ("times", "qualifications", "setups", "shifts", "batch_limits")
    is_of_now = not topics.is_of_another_time(column.heading)
    if is_undated and is_of_now and _timestamps(table, column) is not None:
        doubt = "holds dates, which may say when a row holds. Keep only the rows that hold now"
        table.ask(column, doubt, IGNORE, template="{text}, and give {answers}")


def _warn_unless_harmless(table: Table, column: TableColumn, mapping: Mapping) -> None:
    """A heading that is on no list shows nothing. Only the same word in every row is as idle."""
    is_constant = len(column.cells) == len(_texts(column)) == 1 and all(
        table.cell(row, column) is not None for row in table.rows
    )
    was_seen = column.key in getattr(mapping.stated, table.kind).unstated
    if not (is_constant or was_seen or topics.is_harmless(column.heading)):
        table.findings.warn(
            table.place(None, column),
            "is not understood, and is not read",
            table.answer(column, IGNORE),
            kind="column_role",
            template="{text}; give it its role, or confirm that with {answers}",
        )


def _has_weighty_heading(table: Table, column: TableColumn) -> bool:
    heading = column.heading
    if topics.is_weighty(column.band, table.kind) and not topics.is_harmless(heading):
        heading = f"{column.band} {heading}"
    cells = list(islice(column.filled, _SAMPLE))
    # A column that is all no, or a factor that is all 1, changes nothing whatever it means.
    says_no = all(flag_of(text_of(cell)) is False for cell in cells)
    is_factor = table.kind == "machines" and not parse_heading(heading).remark
    is_one = is_factor and all(plain_number(cell) == 1 for cell in cells)
    # Timestamps under "Track in time" are judged by how near they are, and not by that word.
    if _timestamps(table, column):
        heading = re.sub("(?i)time$", "", heading)
    return topics.is_weighty(heading, table.kind) and not (says_no or is_one)


def _may_bar_rows(table: Table, column: TableColumn) -> bool:
    """Whether a column of yes and no may say which rows count."""
    if {flag_of(text_of(cell)) for cell in islice(column.cells, _SAMPLE)} != {True, False}:
        return False
    is_harmless = topics.is_harmless(column.heading) or {"planned", "scheduled"} & set(
        words_of(column.heading)
    )
    # Lots and tools have many flags of their own, but a row of downtime or of times has few.
    has_many = table.kind in ("jobs", "machines")
    return topics.is_permission(column.heading) or not (has_many or is_harmless)


def _is_unknown_flag(column: TableColumn) -> bool:
    """Two short words, of which one is a no, as in S and N."""
    texts = [cell for cell in islice(column.cells, 3) if isinstance(cell, str) and len(cell) < 6]
    is_binary = len(column.cells) == len(texts) == 2 and False in map(flag_of, texts)
    is_known = topics.is_harmless(column.heading) or {"planned", "scheduled"} & set(
        words_of(column.heading)
    )
    return is_binary and not is_known


def _examine(table: Table, column: TableColumn, mapping: Mapping, lacks_times: bool) -> None:
    """Only the first question about a column is kept."""
    if role := likely_role(table, column):
        doubt = f"is unknown; did you mean {role!r}?"
        table.ask(column, doubt, role, IGNORE, template="{text} To settle it, give {answers}")
    if _has_weighty_heading(table, column):
        roles = _roles_for(table, f"{column.band} {column.heading}")
        doubt = "is not understood, and may bear on the plan"
        table.ask(
            column,
            doubt if roles else "may bear on the plan, and fabsched cannot use it",
            *roles,
            IGNORE,
        )
    _doubt_machines(table, column, mapping, lacks_times)
    _doubt_shared(table, column, mapping)
    _doubt_states(table, column)
    _doubt_timestamps(table, column, mapping)
    _doubt_dated_rows(table, column)
    _doubt_numbers(table, column, mapping, lacks_times)
    if _may_bar_rows(table, column):
        roles = _FLAG_ROLES.get(table.kind, ())
        table.ask(column, "says yes or no, and it is not known to what", *roles, IGNORE)
    elif _is_unknown_flag(column) and not column.question:
        table.findings.warn(
            table.place(None, column),
            "looks like yes and no under a heading that is not known, and is not read",
            table.answer(column, _FLAG_ROLES.get(table.kind, ("state",))[0]),
            kind="column_role",
            template="{text}; if it says what cannot run, give {answers}",
        )
    elif not column.question and column.heading:
        _warn_unless_harmless(table, column, mapping)


def settle_leftovers(table: Table, mapping: Mapping, lacks_times: bool = False) -> None:
    """`lacks_times` says that the processing times have not been found."""
    first_known = min((column.index for column in table.columns if column.role), default=0)
    for column in table.having(""):
        if column.filled and not column.heading and column.index > first_known:
            cell, row = next(iter(column.filled.items()))
            doubt = (
                f"{text_of(cell)[:60]!r} has no heading. Add one, or put quotes round a cell that "
                "holds the separator"
            )
            template = "{text}. To leave it out, give {answers}"
            table.ask(column, doubt, IGNORE, row=row, template=template)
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
