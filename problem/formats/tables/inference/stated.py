"""What the user has said of columns, with --column or in a mapping file."""

from collections.abc import Iterable
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import Any

from configs.input.errors import InputError, suggest
from configs.mapping import Kind, Meaning
from problem.formats.tables.grid import column_letters
from problem.formats.tables.mapping import Mapping, Table
from problem.formats.tables.notation.cells import plain_number
from problem.formats.tables.words.headings import parse_heading
from problem.formats.tables.words.roles import IGNORE, TIMES, VOCABULARIES
from problem.formats.tables.words.spelling import caseless, fold
from problem.formats.tables.words.units import only_qualifiers
from problem.formats.tables.words.zones import zone_named

_PHRASES: dict[str, dict[str, Any]] = {
    "low is urgent": {"urgent": "low"},
    "high is urgent": {"urgent": "high"},
    "time of day": {"clock": "time of day"},
    "start of day": {"day": "start"},
    "end of day": {"day": "end"},
    **{f"in {each}s": {"per": each} for each in ("lot", "wafer")},
    **{order: {"dates": order} for order in ("dmy", "mdy", "ymd")},
}
_EXAMPLES = ["s", "min", "h", "per wafer", "per lot", "wafers per hour", "mm:ss", "h:mm", *_PHRASES]


@lru_cache(maxsize=1024)
def _parse_meaning(text: str, source: str) -> Meaning:
    """A role, and then details, as in "times, s, per wafer" or "weight, Hot=5, Normal=1"."""
    role, *details = (part.strip() for part in text.split(","))
    fields: dict[str, Any] = {"words": {}, "applies_to": ()}
    for detail in filter(None, details):
        word, is_word, value = (part.strip() for part in detail.rpartition("="))
        if is_word:
            fields["words"][word] = value if (number := plain_number(value)) is None else number
        elif detail.startswith("named "):
            fields["name"] = detail.removeprefix("named ").strip()
        elif detail.startswith("of "):
            fields["applies_to"] += (detail.removeprefix("of ").strip(),)
        elif found := _PHRASES.get(detail.lower()) or only_qualifiers(detail):
            fields |= found
        else:
            raise InputError(
                f"{source}: {detail!r} is no detail of a column; {suggest(detail, _EXAMPLES)}"
            )
    return Meaning(role=role, **fields)


def _checked(meaning: Meaning | str, source: str, kinds: Iterable[Kind]) -> Meaning:
    meaning = _parse_meaning(meaning, source) if isinstance(meaning, str) else meaning
    vocabularies = [VOCABULARIES[kind] for kind in kinds]
    if not any(fold(meaning.role) in vocabulary for vocabulary in vocabularies):
        roles = sorted({role for vocabulary in vocabularies for role in vocabulary.values()})
        raise InputError(
            f"{source}: {meaning.role!r} is no meaning of a column; {suggest(meaning.role, roles)}"
        )
    try:
        zone_named(meaning.zone or "UTC", None)
    except ValueError as error:
        raise InputError(f"{source}: {error}") from None
    return meaning


def _keys(index: int, heading: str) -> list[str]:
    """What a user may call a column, the most exact first."""
    parts = parse_heading(heading)
    names = (heading, f"column {column_letters(index)}", parts.name, parts.bare)
    return [*filter(None, [caseless(heading), *map(fold, names)])]


class Statements:
    """The stated meanings that can hold in one kind of table. An option wins over the file."""

    def __init__(self, kind: Kind, mapping: Mapping) -> None:
        vocabulary = VOCABULARIES[kind]
        self._layers = []
        in_options = {
            key.removeprefix(f"{kind}:"): _checked(text, "--column", VOCABULARIES)
            for key, text in mapping.options.columns.items()
        }
        in_file = {
            key: _checked(given, f"{mapping.options.mapping}: {kind}.columns.{key}", [kind])
            for key, given in getattr(mapping.stated, kind).columns.items()
        }
        for stated in (in_options, in_file):
            layer = {}
            for key, meaning in stated.items():
                if role := _role(meaning.role, vocabulary):
                    layer[caseless(key)] = meaning.model_copy(update={"role": role})
                    if "*" not in key:
                        layer[fold(key)] = layer[caseless(key)]
            self._layers.append(layer)

    def of(self, index: int, heading: str) -> Meaning | None:
        if not any(self._layers):
            return None
        keys = _keys(index, heading)
        option = _look_up(self._layers[0], keys, heading)
        # A file's keys are whole headings, so "Time (s)" never speaks for "Time (h)".
        saved = _look_up(self._layers[1], keys[:3], heading)
        if not (option and saved and option.role == saved.role):
            return option or saved
        # An answer about one more word must not undo what the mapping says of the column.
        words = {
            w: v for w, v in saved.words.items() if caseless(w) not in map(caseless, option.words)
        }
        replaced = {"rate": False} if option.per else {}
        return saved.model_copy(update=replaced | option.given() | {"words": words | option.words})


def _look_up(stated: dict[str, Meaning], keys: list[str], heading: str) -> Meaning | None:
    patterns = (key for key in stated if "*" in key and heading and fnmatchcase(keys[0], key))
    found = next((key for key in keys if key in stated), None) or next(patterns, None)
    return stated[found] if found else None


def _role(word: str, vocabulary: dict[str, str]) -> str | None:
    return word if word in vocabulary.values() else vocabulary.get(fold(word))


def require_stated_columns(mapping: Mapping) -> None:
    """A statement about a column that is not there is a typing error, or the export has changed."""
    headings = {
        key for table in mapping.tables for c in table.columns for key in _keys(c.index, c.heading)
    }
    for key in mapping.options.columns:
        kind, _, rest = key.partition(":")
        name = rest if rest and kind in VOCABULARIES else key
        if fold(name) not in headings and not any(fnmatchcase(h, caseless(name)) for h in headings):
            mapping.findings.add(
                "--column", f"no table has the heading {name!r}; check its spelling"
            )
    for kind in VOCABULARIES:
        if tables := mapping.of_kind(kind):
            _require_mapped_columns(kind, tables, mapping)
        elif getattr(mapping.stated, kind).columns and not mapping.findings.errors:
            mapping.findings.warn(
                str(mapping.options.mapping), f"describes a table of {kind}, and none is given"
            )


def _require_mapped_columns(kind: Kind, tables: list[Table], mapping: Mapping) -> None:
    columns = [column for table in tables for column in table.columns]
    present = {key for column in columns for key in _keys(column.index, column.heading)[:3]}
    newcomers = [column for column in columns if not column.stated or column.question]
    by_option = {_parse_meaning(text, "--column").role for text in mapping.options.columns.values()}
    for key, given in getattr(mapping.stated, kind).columns.items():
        meaning = _checked(given, key, [kind])
        if fold(key) in present or "*" in key or meaning.role in (IGNORE, TIMES, *by_option):
            continue
        # A renamed column takes over only if its own heading says as much as the mapping did.
        needed = meaning.given().keys() & {"unit", "per", "clock", "urgent", "zone"}
        heirs = (c for c in newcomers if c.role == meaning.role)
        if not any(needed <= column.meaning.given().keys() for column in heirs):
            mapping.findings.add(
                tables[0].place(None),
                f"has no column {key!r}, which {mapping.options.mapping} reads as "
                f"{meaning.role!r}; "
                "export it too, or rename it in the mapping",
            )
