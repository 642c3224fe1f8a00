"""Columns whose cells show their role, although their heading is not known."""

from problem.formats.tables.inference.contents import holds_flags
from problem.formats.tables.mapping import Table, TableColumn
from problem.formats.tables.notation.cells import text_of
from problem.formats.tables.notation.periods import weekdays_in
from problem.formats.tables.words import topics
from problem.formats.tables.words.priorities import weight_of
from problem.formats.tables.words.roles import IGNORE
from problem.formats.tables.words.spelling import words_of
from problem.formats.tables.words.states import flag_of, lot_state, machine_state

_MAX_WORDS = 100  # a column with more different ones holds no states or priorities
_HOT = {"hot", "rush", "urgent", "shl"}


def _holds_states(table: Table, column: TableColumn, texts: list[str]) -> bool:
    if not (state_of := {"jobs": lot_state, "machines": machine_state}.get(table.kind)):
        return False
    # "Done" and "Hold" may be an inspection's states, and "DOWN" may stand in a machine's column.
    states = set(map(state_of, texts))
    is_other = topics.is_numbered(column.heading) or topics.is_harmless(column.heading)
    return bool(states & {"hold", "down"}) and not states & {None, "done"} and not is_other


def _holds_priorities(table: Table, column: TableColumn, texts: list[str]) -> bool:
    # "Lot type" may say which lots are hot, but "Chuck temp" does not.
    may_be = not topics.is_harmless(column.heading) or {"type", "class"} & set(
        words_of(column.heading)
    )
    has_hot = any(_HOT & set(words_of(text)) for text in texts)
    return table.kind == "jobs" and bool(may_be) and has_hot and all(map(weight_of, texts))


def _holds_weekdays(table: Table, texts: list[str]) -> bool:
    roles = ("start", "shift", "shift_start", "downtime", "end", "length")
    return all(map(weekdays_in, texts)) and bool(table.column(*roles)) and not table.column("days")


def _adopt_flag_of_state(column: TableColumn) -> None:
    """Under a heading such as "In process", a yes says that the lot is in that state."""
    state = lot_state(column.heading)
    # "Run" may also ask for it, and a column of ones may be a count.
    is_vague = topics.is_permission(column.heading) or topics.is_harmless(column.heading)
    is_flag = holds_flags(column) and set(map(text_of, column.filled)) != {"1"}
    if state in ("hold", "running", "done") and is_flag and not is_vague:
        texts = map(text_of, column.filled)
        column.set(role="state", words={t: state if flag_of(t) else "ready" for t in texts})


def adopt_by_content(table: Table) -> None:
    for column in table.having(""):
        if table.kind == "jobs":
            _adopt_flag_of_state(column)
        elif table.kind != "machines" and len(weekdays_in(column.heading) or ()) == 1:
            column.set(role="weekday_column")
    for column in table.having(""):
        texts = [cell for cell in column.filled if isinstance(cell, str)]
        is_worded = 0 < len(texts) == len(column.filled) <= _MAX_WORDS
        if not is_worded or topics.is_of_another_time(column.heading):
            continue
        if _holds_states(table, column, texts):
            if (other := table.column("state")) and table.kind == "machines":
                table.ask(column, f"holds states, and so does {other.key!r}", "state", IGNORE)
            column.set(role="state")
        elif _holds_priorities(table, column, texts):
            column.set(role="hot" if table.column("weight") else "weight")
        elif _holds_weekdays(table, texts):
            column.set(role="days")
