"""What a file holds, as far as its content and its name tell. The page asks about the rest."""

import contextlib
import hashlib
from pathlib import Path
from typing import NamedTuple

from configs.input.errors import InputError, error_at, findings_of
from configs.input.text import read_config_text
from configs.read_options import SIDE_FILES
from fabsched.service.submission import read_submission
from problem.formats.reading import holds_tables
from problem.formats.tables.files import book_of, read_content
from problem.formats.tables.grid import Grid
from problem.formats.tables.inference.header import heading_of
from problem.formats.tables.inference.sheet_kinds import (
    kind_by_name,
    kind_by_words,
    likely_kind,
    lists_lots,
)


class FileKind(NamedTuple):
    kind: str | None  # a file field of the form
    # It is the same for every export of one layout, so that the page need only ask once.
    signature: str | None = None
    sheets: tuple[str, ...] = ()  # of a workbook that has several
    text: str = ""  # of a mapping


def _kind_of_table(name: str, grid: Grid) -> str | None:
    by_name = kind_by_name(name)
    if lists_lots(grid) and by_name not in ("times", "holds", "qualifications"):
        return "instance"
    kind = by_name or likely_kind(name, grid)[0] or kind_by_words(name)
    return "instance" if kind == "jobs" else kind if kind in SIDE_FILES else None


def _file_kind(path: Path) -> FileKind:
    if path.suffix.lower() == ".toml":
        return FileKind("mapping", text=read_config_text(path, lambda _: None))
    content = read_content(path, None, lambda _: None)
    if not holds_tables(path, content):
        return FileKind("instance")
    book = book_of(path, content, lambda _: None)
    grids = {name: book.grid(name) for name, is_shown in book.visible.items() if is_shown}
    filled = {name: grid for name, grid in grids.items() if grid.filled_rows()}
    if not filled:
        raise error_at(path, "is empty; export it again", kind="missing")
    if len(filled) > 1:
        return FileKind("instance", sheets=tuple(book.visible))
    ((sheet, grid),) = filled.items()
    top = [heading_of(cell) for cell in grid.rows[grid.filled_rows()[0]]]
    signature = hashlib.sha256(repr(top).encode()).hexdigest()[:16]
    return FileKind(_kind_of_table(sheet if kind_by_name(sheet) else path.stem, grid), signature)


def kind_of_request(folder: Path, content_type: str, data: Path) -> FileKind:
    """The request has one file, as `instance`. One that cannot be read at all is an error."""
    with contextlib.chdir(folder):
        if not (path := read_submission(content_type, data).files.get("instance")):
            raise error_at("instance", "is missing; send a file", kind="missing")
        try:
            return _file_kind(path)
        except InputError as error:
            if any(finding.kind == "encoding" for finding in findings_of(error)):
                return FileKind(None)  # the right code page may yet be chosen
            raise
