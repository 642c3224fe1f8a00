"""Instances from tables, as people and programs export them.

A misread table is worse than a refused one, so reading has two stages. `inference` works out a
mapping, which accounts for every sheet, column and word, and `application` follows it. Both build
on `files` (formats), `words` (what the reader knows) and `notation` (how cells are written).
"""

from pathlib import Path
from typing import Any

from configs.mapping import MappingFile
from configs.read_options import ReadOptions
from problem.formats.tables.application import apply
from problem.formats.tables.files import book_of
from problem.formats.tables.findings import Findings
from problem.formats.tables.inference import infer
from problem.formats.tables.mapping import Mapping


def read_tables(
    path: Path, content: bytes | str, options: ReadOptions, stated: MappingFile
) -> tuple[Mapping, dict[str, Any]]:
    """The mapping, and the instance's data. Errors and questions are left in the findings."""
    mapping = Mapping(options, stated, Findings(path))
    infer(book_of(path, content), mapping)
    return mapping, apply(mapping)
