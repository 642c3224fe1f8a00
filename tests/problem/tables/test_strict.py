"""With --strict, an export is read only as far as its mapping has seen it."""

from pathlib import Path

import pytest

import fabsched
from tests.support.exports import read_with_findings, run_in_process, write_workbook
from tests.support.helpers import ROOT

LOTS = "Lot,Product,State,M1 (s)\nL1,X,WAIT,600\nL2,Y,HOLD,60\n"
SHEETS = {"Lots": LOTS, "Notes to self": "buy coffee"}


def strictly(sheets):
    run_in_process("inspect", write_workbook("first.xlsx", SHEETS), "--save", "site.toml")
    book = write_workbook("later.xlsx", sheets)
    return read_with_findings(book, mapping="site.toml", strict=True)


def test_new_lots_and_new_values_of_an_unread_column_pass():
    instance, _ = strictly(SHEETS | {"Lots": LOTS + "L3,Z,wait,120\n"})
    assert [job.times for job in instance.jobs] == [{"M1": 10}, {"M1": 2}]


@pytest.mark.parametrize(
    ("sheets", "kind", "place"),
    [
        ({"Lots": LOTS.replace("WAIT", "QUEUED")}, "word_meaning", "row 2, column C"),
        ({"Lots": LOTS.replace("Product", "Customer")}, "column_role", "column B"),
        ({"Lots": LOTS.replace("(s)", "(s),M2 (s)")}, "column_role", "column E"),
        ({"Old": "a,b\n1,2"}, "sheet_kind", "'Old'"),
        ({"Lots": {"csv": LOTS, "hidden_rows": [2]}}, "hidden", "'Lots'"),
    ],
)
def test_what_would_be_worked_out_is_refused(sheets, kind, place):
    instance, (fault, *_) = strictly(SHEETS | sheets)
    assert (instance, fault.kind, place in str(fault.place)) == (None, kind, True)
    assert read_with_findings("later.xlsx", mapping="site.toml")[0]


def test_a_code_page_is_not_guessed():
    Path("lots.csv").write_text("Lot,M1\nLos-Ä,5\n", "cp1252")
    run_in_process("inspect", "lots.csv", "--save", "site.toml")
    with pytest.raises(fabsched.InputError, match="give --encoding"):
        fabsched.read("lots.csv", mapping="site.toml", strict=True)
    assert fabsched.read("lots.csv", mapping="site.toml", strict=True, encoding="cp1252").jobs


def test_it_needs_a_mapping():
    Path("lots.csv").write_text(LOTS)
    with pytest.raises(fabsched.InputError, match="--strict: needs a mapping"):
        run_in_process("inspect", "lots.csv", "--strict")


@pytest.mark.parametrize("example", ["implanters", "furnaces"])
def test_an_export_passes_with_the_mapping_that_was_saved_from_it(example):
    path = ROOT / f"examples/{example}.xlsx"
    run_in_process("inspect", path, "--save", "site.toml")
    assert fabsched.read(path, mapping="site.toml", strict=True) == fabsched.read(path)


def test_the_stored_mapping_of_version_2():
    stored = ROOT / "tests/stored"
    options = {"mapping": stored / "0.3.0/mes-export.toml", "now": "2026-03-02 08:00"}
    assert len(fabsched.read(stored / "0.2.0/mes-export.xlsx", strict=True, **options).jobs) == 33
