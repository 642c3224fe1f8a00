"""Writing a mapping as commented TOML, which `--mapping` reads back."""

import json
import re
import textwrap
from collections.abc import Iterator
from typing import get_args

from configs.input.wording import message_of
from configs.mapping import FORMAT_VERSION, Conventions, Kind, TableMapping
from problem.formats.tables.description import Line, describe_table
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.words.roles import IGNORE
from problem.formats.tables.words.vocabularies import ROLES_OF_KIND

_INTRODUCTION = """\
# How fabsched reads one layout of export. Give this file as --mapping.
# What it states is never doubted. Columns and words that it lacks are worked out as usual.
# So is a column behind a #. To settle it for good, remove the # and give it its role.
# A column is a table, as below, or a text as for --column: "Prio" = "weight, low is urgent"
"""


def _toml(value: object) -> str:
    """One value on one line. Libraries that write TOML cannot put comments beside it."""
    if isinstance(value, dict):
        pairs = (f"{_key(key)} = {_toml(each)}" for key, each in value.items())
        return f"{{ {', '.join(pairs)} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _key(key: str) -> str:
    return key if re.fullmatch(r"[a-z_]+", key) else _toml(key)


def _comment(text: str) -> Iterator[str]:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return (f"# {line}" for line in textwrap.wrap(printable, 98))


def _is_unstated(column: TableColumn, tables: list[Table]) -> bool:
    """Such a column is looked at afresh in each export, where it may say "on hold"."""
    return not column.stated and (column.role == IGNORE or len(tables) > 1)


def _conventions(tables: list[Table], stated: TableMapping) -> Iterator[str]:
    for key in ("dates", "decimal"):
        values = {getattr(table.cells, key) for table in tables} - {None} or {getattr(stated, key)}
        if len(values) == 1 and None not in values:
            yield f"{key} = {_toml(values.pop())}"
    columns = (column for table in tables for column in table.columns if not column.question)
    seen = (c.key for c in columns if _is_unstated(c, tables) and (c.heading or c.cells))
    if unstated := list(dict.fromkeys([*stated.unstated, *seen])):
        yield f"unstated = {_toml(unstated)}"


def _entry(column: TableColumn, line: Line, tables: list[Table]) -> Iterator[str]:
    entry = f"{_key(column.key)} = {_toml(column.meaning.given())}"
    if column.question:
        yield from _comment(f"OPEN QUESTION: {column.key}: {message_of(column.question)}")
    # Of a column in question, only the answers that were given so far are kept.
    if column.question and column.stated:
        yield f"{_key(column.key)} = {_toml(column.stated.given())}"
    elif column.question or _is_unstated(column, tables):
        yield f"# {entry}"
    else:
        sample = " -> ".join(dict.fromkeys(filter(None, (line.sample, line.read_as))))
        yield "  ".join([entry, *list(_comment(sample))[:1]])


def _section(kind: Kind, mapping: Mapping) -> Iterator[str]:
    tables = mapping.of_kind(kind)
    stated = mapping.stated_of(kind)
    if not tables and not stated.columns:
        return
    if conventions := list(_conventions(tables, stated)):
        yield from (f"\n[{kind}]", *conventions)
    yield f"\n[{kind}.columns]"
    yield from _comment(f"Roles: {', '.join(sorted(ROLES_OF_KIND[kind]))}")
    written: set[str] = set()
    for table in tables:
        lines = {line.letters: line for line in describe_table(table, mapping)}
        for column in table.columns:
            if column.letters in lines and column.key not in written:
                written.add(column.key)
                yield from _entry(column, lines[column.letters], tables)
    # What an earlier export had, such as a machine that is missing today, is kept.
    for key, meaning in stated.columns.items():
        if key not in written:
            yield f"{_key(key)} = {_toml(meaning if isinstance(meaning, str) else meaning.given())}"


def mapping_text(mapping: Mapping) -> str:
    lines = [_INTRODUCTION, f"format_version = {FORMAT_VERSION}"]
    for key in Conventions.model_fields:
        if key != "sheets" and (value := getattr(mapping.options, key)) is not None:
            lines.append(f"{key} = {_toml(value)}")
    # A sheet that is passed over today, as empty or hidden, may matter tomorrow.
    read = {name: kind for name, kind in mapping.sheets.items() if kind != IGNORE}
    sheets = mapping.options.sheets | read
    passed_over = [*mapping.stated.unstated_sheets, *mapping.unread_sheets]
    if unstated := [name for name in dict.fromkeys(passed_over) if name not in sheets]:
        lines.append(f"unstated_sheets = {_toml(unstated)}")
    if sheets:
        lines += ["\n[sheets]", *(f"{_key(name)} = {_toml(kind)}" for name, kind in sheets.items())]
    for kind in get_args(Kind):
        lines += _section(kind, mapping)
    return "\n".join(lines) + "\n"
