"""Making a site's mapping from a request, and finding those that fit an export."""

import contextlib
import dataclasses
import tempfile
import tomllib
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from configs.input.errors import InputError, error_at
from configs.input.text import read_config_text
from configs.mapping import MappingFile
from fabsched.service.site_mappings import Layout, SiteMapping, SiteMappings
from fabsched.service.submission import Submission, read_submission
from problem.formats.tables.files import open_book
from problem.formats.tables.inference.header import HEADER_ROWS, heading_of
from problem.formats.tables.mapping import Mapping
from problem.formats.tables.mapping_file import mapping_text
from problem.formats.tables.words.spelling import fold

# A mapping is offered for an export that has this share of the lots' columns that it names.
_SIMILAR_SHARE = 0.7


class Offer(NamedTuple):
    name: str
    fits_exactly: bool


def _quietly(_: object) -> None:
    """Warnings are for the reading that is shown, and not for a trial."""


def _layout(mapping: Mapping) -> Layout:
    headings: dict[str, set[str]] = {}
    for table in mapping.tables:
        headings.setdefault(table.kind, set()).update(c.heading for c in table.columns if c.heading)
    return Layout(
        headings={kind: sorted(own) for kind, own in headings.items()},
        machines=sorted(mapping.fleet.names),
    )


def mapping_of_request(folder: Path, content_type: str, data: Path, name: str) -> SiteMapping:
    """The request has an export as for `inspect`, or only a mapping file."""
    with contextlib.chdir(folder):
        submission = read_submission(content_type, data)
        layout = None
        if list(submission.files) == ["mapping"]:
            MappingFile.read(submission.files["mapping"], _quietly)
            text = read_config_text(submission.files["mapping"], _quietly)
        elif (reading := submission.reading(_quietly)) and reading.mapping:
            text = mapping_text(reading.mapping)
            layout = _layout(reading.mapping)
        else:
            fault = "is no table; send the tables of an export, or a file as mapping"
            raise error_at("instance", fault, kind="missing")
    return SiteMapping(name=name, saved=datetime.now(UTC), text=text, layout=layout)


def _texts_on_top(submission: Submission, mapping: Mapping | None) -> set[str]:
    """All that may be a heading. Without the right mapping, the header may not have been found."""
    texts = (
        {column.key for table in mapping.tables for column in table.columns} if mapping else set()
    )
    if not (mapping and mapping.of_kind("jobs")):
        with contextlib.suppress(InputError):
            book = open_book(submission.files["instance"], None, _quietly)
            rows = (row for name in book.visible for row in book.grid(name).rows[:HEADER_ROWS])
            texts.update(heading_of(cell) for row in rows for cell in row)
    return set(map(fold, texts))


def _is_similar(kept: SiteMapping, texts: set[str]) -> bool:
    named = set(map(fold, tomllib.loads(kept.text).get("jobs", {}).get("columns", ())))
    return bool(named) and len(named & texts) >= _SIMILAR_SHARE * len(named)


def _fits_exactly(kept: SiteMapping, submission: Submission) -> bool:
    if not kept.layout:
        return False
    with tempfile.NamedTemporaryFile(dir=".") as file, contextlib.suppress(InputError):
        Path(file.name).write_text(kept.text, "utf-8")
        files = submission.files | {"mapping": Path(file.name)}
        reading = dataclasses.replace(submission, files=files).reading(_quietly)
        return bool(reading and reading.mapping and kept.layout.takes(_layout(reading.mapping)))
    return False


def offers_for(submission: Submission, mapping: Mapping | None, data: Path) -> list[Offer]:
    """`mapping` is how the export was read without any of the site's."""
    if not (kept := SiteMappings(data).all()):
        return []
    texts = _texts_on_top(submission, mapping)
    similar = (each for each in kept if _is_similar(each, texts))
    return [Offer(each.name, _fits_exactly(each, submission)) for each in similar]
