"""Instances from tables, as people and programs export them.

A misread table is worse than a refused one, so reading has two stages. `inference` works out a
mapping, which accounts for every sheet, column and word, and `application` follows it. Both build
on `files` (formats), `words` (what the reader knows) and `notation` (how cells are written).
"""

from typing import Any

from problem.formats.tables.application import apply
from problem.formats.tables.files import book_of
from problem.formats.tables.inference import infer
from problem.formats.tables.mapping import Mapping


def read_tables(content: bytes | str, mapping: Mapping) -> dict[str, Any]:
    """Fill in the mapping, and return the instance's data. Errors are left in its findings."""
    findings = mapping.findings
    infer(book_of(findings.path, content, findings.on_warning), mapping)
    with findings.withheld_on_errors():
        return apply(mapping)
