"""Every format of workbook gives the same, with its number formats, merged and hidden cells."""

import quopri
import zipfile
from pathlib import Path

import pytest

import fabsched
from problem.formats.tables.files.number_formats import formatted
from tests.support.exports import write_workbook
from tests.support.workbooks import ERROR, WRITERS, write_xlsx

NOW = "2026-03-02 08:00"
TODAY = 46083  # as a spreadsheet counts days
ROWS = [
    ["Lot", "Arrival", "Q-time", "M1", "M2"],
    [
        (41007.1, "000000.0"),
        (TODAY + 7.5 / 24, "yyyy-mm-dd hh:mm"),
        (26 / 24, "[h]:mm"),
        (0.5 / 24, "h:mm"),
        None,
    ],
    ["Müller & Co", None, (1.5, '0.0" h"'), 12.5, None],
    ["K3", None, None, None, 7],
]


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_same_whatever_its_suffix(kind, caplog):
    WRITERS[kind]("wip.xls", ROWS, hidden=[3], merged=[(1, 3, 1, 4)])
    instance = fabsched.read("wip.xls", now=NOW, hidden="skip")
    assert [(job.id, job.arrival, job.deadline, job.times) for job in instance.jobs] == [
        ("041007.1", -30, 1530, {"M1": 30, "M2": 30}),
        ("Müller & Co", 0, 90, {"M1": 12.5}),
    ]
    assert [(each.job, each.reason) for each in instance.left_out] == [("K3", "its row is hidden")]
    assert not caplog.text
    assert len(fabsched.read("wip.xls", now=NOW).jobs) == 3
    assert "hidden, filtered out or struck through, and are read all the same: 4" in caplog.text


@pytest.mark.parametrize("kind", WRITERS)
def test_an_error_cell_is_never_taken_for_an_empty_one(kind):
    WRITERS[kind]("wip.xls", [["Lot", "M1", "M2"], ["K1", 5, 6], ["K2", 5, ERROR]])
    with pytest.raises(fabsched.InputError, match=r"row 3, column C.*#REF!"):
        fabsched.read("wip.xls")


@pytest.mark.parametrize("kind", ["xlsx", "xls", "xlsb", "ods"])
def test_half_a_workbook_is_called_damaged(kind):
    WRITERS[kind]("wip.xls", ROWS)
    Path("wip.xls").write_bytes(Path("wip.xls").read_bytes()[:600])
    with pytest.raises(fabsched.InputError, match="is damaged"):
        fabsched.read("wip.xls")


def test_a_web_page_in_one_file():
    page = quopri.encodestring("<table><tr><td>Lot<td>M1<tr><td>Müller<td>5</table>".encode())
    head = 'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="b"\n\n--b\n'
    head += (
        'Content-Type: text/html; charset="utf-8"\nContent-Transfer-Encoding: quoted-printable\n\n'
    )
    Path("wip.xls").write_bytes(head.encode() + page + b"\n--b--\n")
    assert fabsched.read("wip.xls").jobs[0].id == "Müller"


def test_a_formula_that_was_never_calculated_is_not_0():
    write_xlsx("wip.xlsx", [["Lot", "Priority", "M1"], ["K1", "=2+3", 5]])
    with pytest.raises(fabsched.InputError, match=r"column B.*formula without a value"):
        fabsched.read("wip.xlsx")


@pytest.mark.parametrize(
    ("value", "code"),
    [
        *((2.5 / 24, number) for number in (32, 33, 34, 35, 55, 56)),  # built in, for East Asia
        *((2.5, code) for code in (r"0.0\h", 'General" h"', '0.0"h"_)', r"0.0\ \h;[Red]-0.0\ \h")),
        (9000, '#,##0" sec"'),
        (2.5 / 24, 'h"時間"mm"分"'),
    ],
)
def test_a_number_format_gives_the_unit(value, code):
    write_xlsx("wip.xlsx", [["Lot", "M1"], ["K1", (value, code)]])
    assert fabsched.read("wip.xlsx").jobs[0].times == {"M1": 150}


@pytest.mark.parametrize(
    ("value", "code", "shown"),
    [
        (41007.1, "0.00", "41007.10"),
        (42, '"L"00000', "L00042"),
        (1234, "000-000", "001-234"),
        (1234567, "#,##0", "1,234,567"),
        (41007.25, "0", "41007.25"),  # rounded, it might equal another id
        (0.8, "0%", "80%"),
    ],
)
def test_an_id_is_what_the_spreadsheet_shows(value, code, shown):
    assert str(formatted(value, code)) == shown


def test_a_share_or_a_price_is_no_time():
    write_xlsx("wip.xlsx", [["Lot", "M1"], ["K1", (0.8, "0%")]])
    with pytest.raises(fabsched.InputError, match="no unit of time"):
        fabsched.read("wip.xlsx")


def test_an_escaped_line_end_is_no_part_of_a_name():
    write_xlsx("wip.xlsx", [["Lot", "M1"], ["K1\r", 5]])
    assert fabsched.read("wip.xlsx").jobs[0].id == "K1"


def test_strict_open_xml():
    write_xlsx("usual.xlsx", ROWS)
    with zipfile.ZipFile("usual.xlsx") as usual, zipfile.ZipFile("strict.xlsx", "w") as strict:
        for name in usual.namelist():
            part = usual.read(name)
            for space in (b"spreadsheetml", b"officeDocument"):
                old = b"schemas.openxmlformats.org/%b/2006/" % space
                part = part.replace(old, b"purl.oclc.org/ooxml/%b/" % space)
            strict.writestr(name, part)
    assert fabsched.read("strict.xlsx", now=NOW).jobs == fabsched.read("usual.xlsx", now=NOW).jobs


def test_dates_from_1904():
    rows = [
        ["Lot", "Arrival", "M1"],
        ["K1", (TODAY - 1462 + 9 / 24, "d.m.yy h:mm"), (1.25, "h:mm")],
    ]
    write_xlsx("wip.xlsx", rows, date_1904=True)
    (job,) = fabsched.read("wip.xlsx", now=NOW).jobs
    assert (job.arrival, job.times) == (60, {"M1": 1800})


def test_half_a_character_is_refused_before_the_search():
    Path("lots.json").write_text(r'{"machines": [{"id": "M\ud800"}], "jobs": []}')
    with pytest.raises(fabsched.InputError, match="half of a character"):
        fabsched.read("lots.json")


def test_a_visible_sheet_wins_over_a_hidden_one():
    write_workbook(
        "wip.xlsx", {"Lots": {"csv": "Lot,M1\nOLD,1", "hidden": True}, "Today": "Lot,M1\nK1,5"}
    )
    assert fabsched.read("wip.xlsx").jobs[0].id == "K1"


def test_a_sheet_that_may_matter_is_asked_about():
    sheets = {"Lots": "Lot,M1\nK1,5", "Plan": "Tool,From,To\nM1,0,60", "Chart": "a,b\n1,2"}
    write_workbook("wip.xlsx", sheets)
    with pytest.raises(fabsched.InputError, match='--sheet "Plan=downtime"'):
        fabsched.read("wip.xlsx")
    assert fabsched.read("wip.xlsx", sheets={"Plan": "downtime"}).machines[0].downtime == ((0, 60),)
    assert fabsched.read("wip.xlsx", sheets={"Plan": "ignore"}).machines[0].downtime == ()
