"""What a search returns."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from configs.input.errors import error_at
from fabsched.output.dispatch_list import dispatch_csv, dispatch_xlsx
from fabsched.output.island_log import islands_csv
from fabsched.output.report import report_html
from fabsched.output.result_data import ResultData
from problem.formats.writing import require_writable, write_atomically

_WRITERS: dict[str, Callable[["Result"], bytes]] = {
    ".json": lambda result: result.to_json().encode(),
    ".csv": dispatch_csv,
    ".tsv": lambda result: dispatch_csv(result, "\t"),
    ".xlsx": dispatch_xlsx,
}


def writer_for(path: Path) -> Callable[["Result"], bytes]:
    if (suffix := path.suffix.lower() or ".json") not in _WRITERS:
        raise error_at(
            path, f"cannot write {path.suffix} files; use {', '.join(_WRITERS)}", kind="unwritable"
        )
    return _WRITERS[suffix]


def require_output(path: Path) -> None:
    """Raise `InputError` unless a schedule can be written to `path`."""
    require_writable(path)
    writer_for(path)


def require_report(path: Path) -> None:
    require_writable(path)
    if path.suffix.lower() not in ("", ".html", ".htm"):
        raise error_at(path, "the report is a web page; end the name in .html", kind="unwritable")


def require_islands_file(path: Path) -> None:
    require_writable(path)
    if path.suffix.lower() != ".csv":
        raise error_at(path, "the islands' record is a table; end it in .csv", kind="unwritable")


@dataclass(frozen=True, kw_only=True)
class Result(ResultData):
    """A schedule that has been checked against its instance, its figures, and how it was found."""

    def write(self, path: str | os.PathLike[str]) -> None:
        """Write the schedule. An existing file is replaced whole, or not at all.

        Args:
            path: Its suffix chooses the format: `.json` for a schedule file, and `.csv`, `.tsv`
                or `.xlsx` for a dispatch list.
        """
        require_output(Path(path))
        write_atomically(Path(path), writer_for(Path(path))(self))

    def write_report(self, path: str | os.PathLike[str]) -> None:
        """Write the report: one HTML file that needs no network.

        Args:
            path: A name that ends in `.html`.
        """
        require_report(Path(path))
        write_atomically(Path(path), self._report.encode())

    def write_islands(self, path: str | os.PathLike[str]) -> None:
        """Write each island's curve, diversity, migrants and gains, which `fabsched islands` draws.

        Args:
            path: A name that ends in `.csv`. An algorithm without islands gives only the header.
        """
        require_islands_file(Path(path))
        write_atomically(Path(path), islands_csv(self._island_log.rows()))

    @cached_property
    def _report(self) -> str:
        return report_html(self)
