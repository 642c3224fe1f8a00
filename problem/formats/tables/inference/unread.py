"""Columns without a role. One is harmless only if its heading is known to be, or its cells are."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

from configs.input.finding import FindingKind
from problem.formats.tables.findings import IRRELEVANT
from problem.formats.tables.inference import contents
from problem.formats.tables.inference.machine_columns import could_be_machine
from problem.formats.tables.inference.offers import fitting_roles, likely_role, unit_advice
from problem.formats.tables.mapping import Table, TableColumn
from problem.formats.tables.notation.cells import plain_number, says_nothing
from problem.formats.tables.words import topics
from problem.formats.tables.words.roles import IGNORE, TIMES, Content
from problem.formats.tables.words.spelling import words_of
from problem.formats.tables.words.states import flag_of, lot_state, mentions_down, mentions_hold

_MAX_IN_A_WARNING = 3  # roles that it offers
_NEAR_MINUTES = 3 * 1440
_CLOCK_STARTS = ("arrival", "qtime_start", "waited", "time_left", "expiry")
_HOT = {"hot", "urgent", "rush", "expedite"}


class Doubt(NamedTuple):
    """Evidence that a column may change the plan."""

    text: str
    roles: Sequence[str] | None = None  # None for all the roles that its cells fit
    kind: FindingKind = "column_role"
    row: int | None = None
    is_weak: bool = False  # it gets a warning, and no question


def _by_heading(table: Table, column: TableColumn, found: Content) -> Iterator[Doubt]:
    heading = column.heading
    if not heading and any(other.role for other in table.columns[: column.index]):
        text = "has no heading. Add one, or put quotes round a cell that holds the separator"
        yield Doubt(f"{column.texts[0][:60]!r} {text}", (), row=min(column.filled.values()))
    if role := likely_role(table, column):
        yield Doubt(f"is unknown (did you mean {role!r}?)", [role])
    if topics.is_weighty(column.band, table.kind) and not topics.is_harmless(heading):
        heading = f"{column.band} {heading}"
    if Content.STAMP in found and Content.LENGTH not in found:  # Those are judged by their dates.
        heading = re.sub("(?i)time$", "", heading)
    # A column that is all no, or a factor that is all 1, changes nothing whatever it means.
    is_one = table.kind == "machines" and column.texts == ["1"] and "(" not in heading
    is_idle = is_one or set(map(flag_of, column.texts)) == {False}
    if topics.is_weighty(heading, table.kind) and not is_idle:
        yield Doubt("is not understood, and may bear on the plan")


def _by_names(table: Table, column: TableColumn, found: Content) -> Iterator[Doubt]:
    mapping = table.mapping
    has_states = any(jobs.column("state") for jobs in mapping.of_kind("jobs"))
    settled = ("last", "previous", "current", "running") if has_states else ("last", "previous")
    if Content.JOBS in found and table.kind == "machines" and not column.has_word(*settled):
        text = "names lots of the plan. If they are running, give each its 'track in'"
        yield Doubt(text, is_weak=not mapping.loads_in)
    if topics.is_of_another_time(column.heading):
        return
    is_weak = topics.is_surely_harmless(column.heading)
    if Content.RECIPES in found and table.kind in ("machines", "setups"):
        yield Doubt("names recipes", is_weak=table.kind == "machines")
    if table.kind == "machines":
        return
    further = ["alternatives"] if table.column("machine", "machines") else ["machine"]
    if contents.refers_to(column, mapping.fleet.knows):
        yield Doubt("names machines", [*fitting_roles(table, column), *further], is_weak=is_weak)
    elif contents.resembles(column, mapping.fleet.names) and not is_weak:
        yield Doubt("may name further machines", further)


def _by_groups(table: Table, column: TableColumn, found: Content) -> Iterator[Doubt]:
    mapping = table.mapping
    lacks_recipe = table.kind == "jobs" and not mapping.step_table.column("recipe")
    has_batches = mapping.loads_in and not any(t.has_questions for t in mapping.of_kind("machines"))
    if has_batches and lacks_recipe and contents.groups_rows(table, column):
        yield Doubt("may say which jobs can share a batch", ["recipe"])


def _is_known_down(table: Table, row: int) -> bool:
    """Whether a state, or a time at which it is back, already covers a machine that is down."""
    times = (table.cell(row, c) for c in table.having("recovery", "start", "end", "downtime"))
    has_time = any(not says_nothing(cell) and plain_number(cell) != 0 for cell in times)
    return has_time or "down" in table.meanings(row, "state", "up", "down")


def _by_words(table: Table, column: TableColumn, found: Content) -> Iterator[Doubt]:
    """A comment may say what the columns of states do not."""
    if topics.is_of_another_time(column.heading) or table.kind not in ("jobs", "machines"):
        return
    mentions = mentions_hold if table.kind == "jobs" else mentions_down
    telling = {c for c in column.filled if isinstance(c, str) and mentions(c)}
    for row in (row for row in table.rows if table.cell(row, column) in telling):
        text = table.text(row, column)
        if table.kind == "machines" and not _is_known_down(table, row):
            yield Doubt(f"{text[:60]!r} may say that the machine is down", ["state"], "state", row)
        is_held = {"hold", "done"} & {*table.meanings(row, "state", "hold")}
        if table.kind == "jobs" and lot_state(text) != "ready" and not is_held:
            yield Doubt(f"{text[:60]!r} may say that the lot is on hold", ["state"], "state", row)
    is_comment = re.search("(?i)comment|note|remark|bemerk", column.heading)
    may_be_hot = is_comment and table.can_take("weight") and not table.column("hot")
    for cell, row in column.filled.items():
        text = str(cell)[:60]
        if table.kind == "machines" and re.search(r"\d:\d\d ?\W ?\d\d?:\d\d", str(cell)):
            doubt = f"{text!r} may give downtime, or working time"
            yield Doubt(doubt, ["downtime", "shift"], row=row)
        elif may_be_hot and _HOT & set(words_of(str(cell))):
            doubt = f"{text!r} does not make the lot urgent; only a column 'priority' does"
            yield Doubt(doubt, (), "priority", row, is_weak=True)


def _moments(table: Table, column: TableColumn) -> list[float]:
    """Cells that cannot be placed in time count as soon."""
    with suppress(ValueError):
        return [table.cells.moment(cell, column.meaning) or 0 for cell in column.sample]
    return [1]


def _by_dates(table: Table, column: TableColumn, found: Content) -> Iterator[Doubt]:
    if Content.STAMP not in found or Content.LENGTH in found:
        return
    has_clock = bool(table.cells.present)
    doubt = "holds timestamps, which may bear on the plan"
    if table.column("qtime") and not table.column(*_CLOCK_STARTS) and has_clock:
        yield Doubt(doubt)
    if topics.is_of_another_time(column.heading):
        return
    if table.kind not in ("jobs", "machines", "downtime", "holds"):
        yield Doubt("holds dates, which may say when a row holds. Keep only those that hold now")
    # A moment in the past changes nothing, and one that is days away seldom does.
    if soonest := min((moment for moment in _moments(table, column) if moment > 0), default=0):
        is_near = has_clock and soonest < _NEAR_MINUTES and table.kind in ("jobs", "machines")
        yield Doubt(doubt, is_weak=not is_near)


def _by_numbers(table: Table, column: TableColumn, found: Content) -> Iterator[Doubt]:
    if Content.LENGTH not in found:
        return
    mapping = table.mapping
    if column.has_word("age", "wait", "waiting", "waited"):
        if table.column("qtime") and not table.column(*_CLOCK_STARTS):
            yield Doubt("may be the part of the Q-time that has passed", ["waited"])
        if column.has_word("time") and not table.column("qtime", "deadline", "expiry", "time_left"):
            yield Doubt("may be a waiting limit, or the time waited so far", ["qtime", "waited"])
    if could_be_machine(table, column):
        listing = ". If it is, add it to the machines" if mapping.fleet.is_listed else ""
        offers = [TIMES, *fitting_roles(table, column)]
        yield Doubt(f"holds numbers, and may or may not be a machine{listing}", offers)
    if column.meaning.unit and not topics.is_harmless(column.heading):
        yield Doubt("holds times, which may bear on the plan")
    if topics.may_be_load(column.heading) and table.kind != "machines" and mapping.loads_in:
        yield Doubt("may bear on the load of a batch", ["batch_min", "batch_max", "size"])
    elif topics.may_be_load(column.heading) and table.can_take("capacity"):
        text = "may be how much a tool runs in one batch"
        yield Doubt(text, ["capacity"], "batch_load", is_weak=True)


def _by_flags(table: Table, column: TableColumn, found: Content) -> Iterator[Doubt]:
    flags = set(map(flag_of, column.texts))
    is_of_now = not topics.is_of_another_time(column.heading)
    is_harmless = topics.is_harmless(column.heading) or column.has_word("planned", "scheduled")
    # Lots and tools have many flags of their own, but a row of downtime or of times has few.
    has_few = table.kind not in ("jobs", "machines") and not is_harmless
    if flags == {True, False} and (topics.is_permission(column.heading) or has_few):
        yield Doubt("says yes or no, and it is not known to what")
    elif len(column.texts) == 2 and False in flags and not is_harmless:
        yield Doubt("looks like yes and no", is_weak=True)
    elif Content.STATE in found and flags == {None} and is_of_now:
        yield Doubt("holds states", is_weak=True)


def _by_default(table: Table, column: TableColumn, found: Content) -> Iterator[Doubt]:
    """A heading that is on no list shows nothing. Only the same word in every row is as idle."""
    is_constant = len(column.cells) == 1 and all(table.text(row, column) for row in table.rows)
    telling = Content.LENGTH | Content.STAMP | Content.FLAG if table.is_foreign else Content.NUMBER
    was_seen = column.key in table.mapping.stated_of(table.kind).unstated
    # Over names, one harmless word is enough. Over numbers, all the words must be harmless.
    is_harmless = topics.is_surely_harmless if Content.LENGTH in found else topics.is_harmless
    is_idle = was_seen or is_harmless(column.heading) or (is_constant and not found & telling)
    if column.heading and not is_idle and not table.mapping.fleet.knows(column.heading):
        yield Doubt("is not understood", is_weak=True)


_EVIDENCE = (
    _by_heading,
    _by_names,
    _by_groups,
    _by_words,
    _by_dates,
    _by_numbers,
    _by_flags,
    _by_default,
)


def _judge(table: Table, column: TableColumn) -> None:
    found = contents.contents_of(table, column)
    doubts = (doubt for look in _EVIDENCE for doubt in look(table, column, found))
    if not (doubt := min(doubts, key=lambda each: each.is_weak, default=None)):
        return
    roles = fitting_roles(table, column) if doubt.roles is None else doubt.roles
    offers = [*filter(table.can_take, dict.fromkeys(roles)), IGNORE]
    # Where no heading is known, an unknown one is as likely to matter as not.
    if doubt.is_weak and not table.is_foreign:
        text = f"{doubt.text}. It is not read"
        offers[_MAX_IN_A_WARNING:-1] = []
        table.warn(column, text, *offers, kind=doubt.kind, row=doubt.row, when="to settle that")
    else:
        when = unit_advice(table, column)
        table.ask(column, doubt.text, *offers, kind=doubt.kind, row=doubt.row, when=when)


def judge_unread(table: Table) -> None:
    for column in table.guessed(""):
        if not column.question:
            _judge(table, column)
    for column in table.having(""):
        column.ignore(IRRELEVANT if column.filled else "is empty")
    unread = (column for column in table.guessed(IGNORE) if not column.question)
    table.findings.unread += [column.heading for column in unread if column.heading]
