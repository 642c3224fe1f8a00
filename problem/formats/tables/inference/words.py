"""The meaning of each word in a column of states, flags or priorities."""

import re
from collections.abc import Callable
from functools import partial

from configs.input.wording import shortened
from configs.mapping import Meaning
from problem.formats.tables.grid import Unreadable
from problem.formats.tables.mapping import EMPTY, Table, TableColumn
from problem.formats.tables.notation.cells import plain_number, text_of
from problem.formats.tables.words.headings import parse_heading
from problem.formats.tables.words.priorities import HOT_WEIGHT, weight_of
from problem.formats.tables.words.spelling import caseless, fold, words_of
from problem.formats.tables.words.states import downtime_state, flag_of, lot_state, machine_state

# What a word may be given as, by the kind of table.
LOT_STATES = ("ready", "hold", "running", "done")
MACHINE_STATES = ("up", "busy", "down")
_REASONS = ("reason", "code", "cd", "type", "comment", "count")


def _give_meanings(
    table: Table,
    column: TableColumn,
    meaning_of: Callable[[str], str | float | None],
    choices: tuple[str, ...],
) -> None:
    """Ask once about all the words of a column that are not known."""
    column.word_choices = choices
    # In a column of yes and no, the user may say that a word is one of the two.
    flags = {w: meaning_of(str(v)) for w, v in column.meaning.words.items() if v in ("yes", "no")}
    stated = column.meaning.words | {word: value for word, value in flags.items() if value}
    column.meaning = column.meaning.model_copy(update={"words": stated})
    words = {}
    unknown = {}
    for cell, row in column.filled.items():
        if isinstance(cell, Unreadable):
            continue
        text = text_of(cell)
        if (meaning := meaning_of(text)) is None:
            unknown[text] = row
        else:
            words[text] = meaning
    for word, value in column.meaning.words.items():
        is_used = any(caseless(text_of(cell)) == caseless(word) for cell in column.cells)
        if is_used and (
            value not in choices if choices else isinstance(value, str) and value != "none"
        ):
            wanted = " or ".join(choices) or "a number"
            fault = f"{word!r} is given as {value!r}; it should be {wanted}"
            table.ask(column, fault, kind="invalid")
    column.set(words=words)
    if unknown:
        asked = list(unknown)[:8]
        each = f"is {' or '.join(choices)}" if choices else "needs a weight, as in Hot=5"
        table.ask(
            column,
            f"the meaning of {', '.join(repr(shortened(word)) for word in asked)} is not known",
            table.words_answer(column, asked, choices),
            kind="word_meaning",
            row=min(unknown.values()),
            template="{text}. Each word " + each + "; give {answers}",
        )


def _by_flag(yes: str, no: str, other: Callable[[str], str | None]) -> Callable[[str], str | None]:
    def meaning_of(text: str) -> str | None:
        flag = flag_of(text)
        # In a column "Hold", the word "Released" is a state, and not a way to say yes.
        state = other(text) if len(text) > 3 and fold(text) not in ("true", "false") else None
        if state:
            return state
        if flag is None:
            return other(text)
        return yes if flag else no

    return meaning_of


def _doubt_empty(table: Table, column: TableColumn, yes: str, no: str) -> None:
    """In a column of ticks, an empty cell may mean no."""
    empty = next((row for row in table.rows if table.cell(row, column) is None), None)
    if (
        empty is not None
        and column.cells
        and caseless(EMPTY) not in column.words
        and no not in column.words.values()
    ):
        answers = (Meaning(role=column.role, words={EMPTY: answer}) for answer in (no, yes))
        doubt = "is empty, which may mean yes or no"
        table.ask(column, doubt, *answers, kind="word_meaning", row=empty)


def explain_lot_states(table: Table) -> None:
    for column in table.having("state"):
        _give_meanings(table, column, lot_state, LOT_STATES)
    for column in table.having("hold"):
        has_reasons = fold(column.heading).endswith(_REASONS)

        def other(text: str, has_reasons: bool = has_reasons) -> str | None:
            state = "hold" if fold(text) in ("h", "active", "open") else lot_state(text)
            is_lifted = state == "ready" and re.search("(?i)releas|no|off|future", text)
            return "hold" if has_reasons and not is_lifted else state

        _give_meanings(table, column, _by_flag("hold", "ready", other), LOT_STATES)
    for column in table.having("released"):
        _give_meanings(table, column, _by_flag("ready", "hold", lot_state), LOT_STATES)
        _doubt_empty(table, column, "ready", "hold")


def explain_machine_states(table: Table) -> None:
    for column in table.having("state"):
        _give_meanings(table, column, machine_state, MACHINE_STATES)
    for column in table.having("up"):
        _give_meanings(table, column, _by_flag("up", "down", machine_state), MACHINE_STATES)
        _doubt_empty(table, column, "up", "down")
    for column in table.having("down"):
        _give_meanings(table, column, _by_flag("down", "up", machine_state), MACHINE_STATES)


def explain_downtime_states(table: Table) -> None:
    for column in table.having("up"):
        _give_meanings(table, column, _by_flag("none", "down", downtime_state), ("down", "none"))
    for column in table.having("state"):
        is_kind = fold(column.heading) in ("type", "kind")

        def meaning_of(text: str, is_kind: bool = is_kind) -> str | None:
            is_work = machine_state(text) in ("up", "busy") or {"shift", "working"} & set(
                words_of(text)
            )
            return downtime_state(text) or ("down" if is_kind and not is_work else None)

        _give_meanings(table, column, meaning_of, ("down", "none"))


def explain_qualified(table: Table) -> None:
    def other(text: str) -> str | None:
        return {"ready": "yes", "hold": "no"}.get(
            lot_state(text) or "", "no" if fold(text) == "expired" else None
        )

    for column in table.having("released"):
        _give_meanings(table, column, _by_flag("yes", "no", other), ("yes", "no"))
        _doubt_empty(table, column, "yes", "no")


def _is_number(text: str) -> bool:
    return plain_number(re.sub(r"(?i)^P ?(?=\d)", "", text)) is not None


def _ask_direction(table: Table, weight: TableColumn, doubt: str) -> None:
    answers = Meaning(role="weight", urgent="low"), Meaning(role="weight", urgent="high")
    table.ask(weight, doubt, *answers, kind="priority")


def _doubt_direction(table: Table, weight: TableColumn, hot: TableColumn) -> None:
    """Hot lots with lower numbers than all the others show that the low ones are urgent."""
    numbers: dict[bool, list[float]] = {True: [], False: []}
    for row in table.rows:
        if (number := plain_number(table.cell(row, weight))) is not None:
            factor = hot.words.get(caseless(text_of(table.cell(row, hot))), 1)
            numbers[not isinstance(factor, str) and factor > 1].append(number)
    if all(numbers.values()) and max(numbers[True]) < min(numbers[False]):
        doubt = (
            f"is lowest for the lots that {hot.key!r} marks, so a low priority may be the urgent "
            "one"
        )
        _ask_direction(table, weight, doubt)


def _hot_factor(column: TableColumn, text: str) -> float | None:
    full = weight_of(parse_heading(column.heading).bare) or HOT_WEIGHT
    return weight_of(text) or {True: full, False: 1, None: None}[flag_of(text)]


def explain_priorities(table: Table) -> None:
    for hot in table.having("hot"):
        _give_meanings(table, hot, partial(_hot_factor, hot), ())
    if not (weight := table.column("weight")) or not weight.cells:
        return
    numbers = {cell: row for cell, row in weight.filled.items() if _is_number(text_of(cell))}
    cells = weight.cells
    weight.cells = {c: r for c, r in weight.cells.items() if c not in numbers}
    _give_meanings(table, weight, weight_of, ())
    weight.cells = cells
    name = set(words_of(weight.heading))
    if numbers and weight.meaning.words and not weight.stated:
        word = next(iter(weight.meaning.words))
        table.ask(
            weight,
            "has both numbers and words for priority",
            Meaning(role="weight", words={word: weight.meaning.words[word]}),
            kind="priority",
        )
    if not numbers or weight.meaning.urgent or weight.unexplained:
        return
    # Ranks, and P1 to P5, count from the most urgent.
    if name & {"rank", "ranking"} or all(text_of(cell)[0] in "Pp" for cell in numbers):
        weight.set(urgent="low")
    elif len(numbers) > 1 and not weight.stated:
        if name & {"class", "code"}:
            doubt = "may count from the most urgent priority, or from the least"
            _ask_direction(table, weight, doubt)
        for hot in table.having("hot"):
            _doubt_direction(table, weight, hot)


def note_priorities(table: Table) -> None:
    if not (weight := table.column("weight")) or len(weight.cells) < 2:
        return
    if weight.meaning.words:
        weights = ", ".join(
            f"{word}={value}" for word, value in list(weight.meaning.words.items())[:8]
        )
        table.findings.note(f"the weights for {weight.key} are {weights}", "priority")
    elif weight.meaning.urgent == "low":
        table.findings.note(f"a lower {weight.key} is more urgent", "priority")
    elif not weight.meaning.urgent and fold(weight.heading) != "weight":
        table.findings.note(f"a higher {weight.key} is more urgent", "priority")
