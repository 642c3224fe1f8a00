"""Small exports that are described in TOML, and written to files."""

import contextlib
import csv
import io
import os
import re
import tomllib
from datetime import date, datetime, timedelta
from pathlib import Path

import openpyxl

from configs.input.errors import InputError, findings_of
from configs.read_options import ReadOptions
from fabsched import cli
from problem.formats.reading import begin_reading
from tests.support.helpers import ROOT

# The tests that draw random files draw this many times more. Raise it after a change to the reader.
FUZZ_FACTOR = int(os.environ.get("FUZZ_FACTOR", "1"))


def _typed(text):
    """The cell that a spreadsheet makes of what is typed into it."""
    if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", text):
        return float(text) if "." in text else int(text)
    if re.fullmatch(r"\d{4}-\d\d-\d\d( \d\d:\d\d(:\d\d)?)?", text):
        return datetime.fromisoformat(text) if " " in text else date.fromisoformat(text)
    if found := re.fullmatch(r"(\d+):(\d\d):(\d\d)", text):
        length = timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=int(found[3]))
        return length if length.days else (datetime.min + length).time()
    return text or None


def write_workbook(name, sheets):
    """Each sheet is CSV text, or a dictionary with that as `csv` and with how the sheet looks."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, given in sheets.items():
        sheet, looks = book.create_sheet(title), {"csv": given} if isinstance(given, str) else given
        for row in csv.reader(io.StringIO(looks["csv"])):
            sheet.append([_typed(cell) for cell in row])
        for cell, number_format in looks.get("formats", {}).items():
            sheet[cell].number_format = number_format
        for cells in looks.get("merge", ()):
            sheet.merge_cells(cells)
        for row in looks.get("hidden_rows", ()):
            sheet.row_dimensions[row].hidden = True
        for letter in looks.get("hidden_columns", ()):
            sheet.column_dimensions[letter].hidden = True
        sheet.sheet_state = "hidden" if looks.get("hidden") else "visible"
    book.active = next(n for n, sheet in enumerate(book) if sheet.sheet_state == "visible")
    book.save(name)
    return name


def run_in_process(*arguments):
    """Run a command without the second that a new process takes. Returns its standard output."""
    with (
        contextlib.redirect_stdout(io.StringIO()) as out,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        cli.app([str(argument) for argument in arguments], standalone_mode=False)
    return out.getvalue()


def export_cases():
    return tomllib.loads((ROOT / "tests/data/exports.toml").read_text())["case"]


def write_case(case, old="", new=""):
    """Write its files, with the text `old` replaced by `new`."""
    for name, text in case.get("files", {}).items():
        Path(name).write_text(text.replace(old, new))
    for name, sheets in case.get("workbooks", {}).items():
        mended = {
            title: sheet | {"csv": sheet["csv"].replace(old, new)}
            for title, sheet in sheets.items()
        }
        write_workbook(name, mended)


def read_with_findings(path, answers=(), **options):
    """The instance, or None if it is refused, and all errors, questions, warnings and notes."""
    findings = []
    try:
        given = ReadOptions.parse(options, "options")
        reading = begin_reading(Path(path), given, answers, findings.append)
        if reading.mapping:
            findings += reading.mapping.notes
        return reading.instance(), findings
    except InputError as error:
        return None, [*findings_of(error), *findings]
