"""The roles that a question offers for a column: those that are free, and that its cells fit."""

from functools import lru_cache

from configs.input.errors import nearest
from problem.formats.tables.inference.contents import contents_of
from problem.formats.tables.mapping import Table, TableColumn
from problem.formats.tables.words.headings import FILLERS, parse_heading
from problem.formats.tables.words.roles import IGNORE, ROLES, TIMES, Content
from problem.formats.tables.words.spelling import words_of
from problem.formats.tables.words.topics import is_harmless
from problem.formats.tables.words.vocabularies import VOCABULARIES, TableKind

# A misspelt heading is at most this many letters longer or shorter than the right one.
_MAX_TYPO_LENGTH = 2
_MAX_HINTED = 3
_WITH_A_UNIT = 'with any unit added, as in "time, h"'
_OF_PERIODS = ("start", "end", "length", "shift_start", "shift_end", "time")


# These two search a whole vocabulary, and are asked again for each answer that is tried.
@lru_cache(maxsize=2**12)
def _phrases_like(kind: TableKind, word: str) -> tuple[str, ...]:
    return tuple(
        phrase
        for phrase in VOCABULARIES[kind]
        if phrase[0] == word[0]
        and not phrase[:-1].startswith(word)
        and abs(len(phrase) - len(word)) <= _MAX_TYPO_LENGTH
    )


@lru_cache(maxsize=2**12)
def _roles_with_word(kind: TableKind, word: str) -> frozenset[str]:
    phrases = VOCABULARIES[kind].items()
    return frozenset(role for text, role in phrases if text.startswith(word) or text.endswith(word))


def likely_role(table: Table, column: TableColumn) -> str | None:
    """The role of a heading that is probably misspelt."""
    word = column.bare
    vocabulary = VOCABULARIES[table.kind]
    if not 3 < len(word) < 40 or word in vocabulary or is_harmless(column.heading):
        return None
    taken = {other.role for other in table.columns} | {IGNORE, TIMES}
    vacant = [each for each in _phrases_like(table.kind, word) if vocabulary[each] not in taken]
    near = nearest(word, vacant, cutoff=0.8)
    fits = near and ROLES[vocabulary[near]].takes & contents_of(table, column)
    return vocabulary[near] if near and fits else None


def _hints(table: Table, column: TableColumn) -> dict[str, float]:
    """How strongly the heading's words point to each role. A word of many roles says little."""
    words = words_of(f"{column.band} {parse_heading(column.heading).name}")
    hints: dict[str, float] = {}
    for word in (word for word in words if len(word) > 2 and word not in FILLERS):
        roles = _roles_with_word(table.kind, word)
        for role in roles - {TIMES}:
            hints[role] = hints.get(role, 0) + 1 / len(roles)
    return hints


def unit_advice(table: Table, column: TableColumn) -> str:
    """A heading in an unknown language may state a unit, which an answer then has to repeat."""
    may_have_unit = table.is_foreign and column.heading and column.largest
    return _WITH_A_UNIT if may_have_unit and not column.meaning.unit else ""


def fitting_roles(table: Table, column: TableColumn) -> list[str]:
    """First those at which its heading hints, and then the usual ones."""
    found = contents_of(table, column)
    fitting = [name for name, role in ROLES.items() if role.takes & found and table.can_take(name)]
    is_downtime = table.kind == "downtime"
    fitting = [n for n in fitting if n != IGNORE and not (is_downtime and n.startswith("shift"))]
    hints = _hints(table, column)
    hinted = sorted((name for name in fitting if name in hints), key=lambda name: -hints[name])
    # Periods have tables of their own, so a number among the machines' facts is seldom one.
    seldom = _OF_PERIODS if table.kind == "machines" and Content.NUMBER in found else ()
    usual = [name for name in fitting if not ROLES[name].is_rare and name not in seldom]
    return list(dict.fromkeys([*hinted[:_MAX_HINTED], *usual]))
