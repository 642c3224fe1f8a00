"""Reading a fab's folder: both forms of it, and the errors with their places."""

import csv
from dataclasses import replace
from pathlib import Path

import pytest

from fabsched import InputError
from fabsched.simulation.fingerprint import fingerprint_of_fab
from fabsched.simulation.folder import read_folder
from tests.support.fabs import RANKS, SMALL_FAB, copy_of_small_fab, write_table

OPTIONS = """SIM_START\t01/01/18 00:00:00
USE_CALENDARS(Y/N)\tY
EVENT_TRACE_ON(Y/N)\tN
PRODUCT_FILES\tfile\tpart.txt
STATION_FILES\tfile\tstations.txt
ORDER_FILES\tfile\torder.txt
\tfile\twip.txt
OPERATOR_FILES\tnone
ACTIONLIST_FILES\tfile\t$ASI/lib/stdactl.txt
\tfile\tCustomActl.txt
STNREP_FILES\tfile\tstn.rdf\toutfile\tstn.rep
SETUP_FILES\tfile\tsetup.txt
ATTACH_FILES\tfile\tattach.txt
DOWNCAL_FILES\tfile\tdowncal.txt
PMCAL_FILES\tfile\tpmcal.txt
ROUTE_FILES\tfile\troute_logic.txt
\tfile\troute_sensor.txt
FROMTO_FILES\tfile\tfromto.txt
SETUPGROUP_FILES\tfile\tsetupgrp.txt
"""


def as_released(options=OPTIONS):
    """In UTF-16, with each further rank on a row of its own, and with its options."""
    folder = copy_of_small_fab()
    lines = []
    for line in (folder / "tool.txt").read_text().splitlines():
        lines.append(line.replace(";rank_RSETUP;rank_FIFO", ""))
        lines += ["\t\trank_RSETUP", "\t\trank_FIFO\t\t"] * ("rank_" in line)
    (folder / "tool.txt").unlink()
    (folder / "stations.txt").write_text("\n".join(lines))
    (folder / "options.def").write_text(options)
    for path in folder.iterdir():
        path.write_text(f"{path.read_text()}\n~ a comment\n", "utf-16", newline="\r\n")
    return folder


def with_cells(name, row, **cells):
    """`row` counts as the errors do, with the header as 1."""
    folder = Path("fab") if Path("fab").exists() else copy_of_small_fab()
    with (folder / name).open() as file:
        rows = list(csv.DictReader(file, delimiter="\t"))
    rows[row - 2] |= cells
    write_table(folder / name, rows)
    return folder


def test_both_forms_are_the_same_fab():
    fab = read_folder(SMALL_FAB)
    assert replace(read_folder(as_released()), name=fab.name) == fab
    assert sum(len(group.tools) for group in fab.groups) == 50


def test_the_other_name_of_the_tools_decimal_counts_and_an_empty_column_change_nothing():
    with_cells("tool.txt", 2, STNQTY="2.0", STNCAP="2.0", OPERATOR="", IGNORE="a remark")
    with_cells("route_logic.txt", 2, STEP_CQT="3.0")
    Path("fab/tool.txt").rename("fab/tool.txt.1l")
    assert fingerprint_of_fab(read_folder(Path("fab"))) == fingerprint_of_fab(
        read_folder(SMALL_FAB)
    )


@pytest.mark.parametrize(
    ("name", "cells"),
    [("tool.txt", {"STNQTY": 3}), ("setup.txt", {"STIME": 13}), ("order.txt", {"PRIOR": 5})],
)
def test_a_change_gives_another_fingerprint(name, cells):
    assert fingerprint_of_fab(read_folder(with_cells(name, 2, **cells))) != fingerprint_of_fab(
        read_folder(SMALL_FAB)
    )


ROUTE = "route_logic.txt"


def test_a_quote_swallows_no_row_and_excels_quotes_are_read_past():
    folder = copy_of_small_fab()
    for name, old, new in (ROUTE, "Cool 2", '"Cool 2'), ("tool.txt", RANKS, f'"{RANKS}"'):
        (folder / name).write_text((folder / name).read_text().replace(old, new))
    assert fingerprint_of_fab(read_folder(folder)) == fingerprint_of_fab(read_folder(SMALL_FAB))


@pytest.mark.parametrize(
    ("name", "row", "cells", "column", "words"),
    [
        ("tool.txt", 3, {"OPERATOR": "Op1"}, "OPERATOR", "this column is not simulated"),
        ("tool.txt", 3, {"RULE": "rule_SPT"}, "RULE", "not simulated"),
        ("tool.txt", 3, {"FWLRANK": "rank_FIFO;rank_HP"}, "FWLRANK", "in this order"),
        ("tool.txt", 3, {"FWLRANK": "rank_EDD"}, "FWLRANK", "in this order"),
        ("tool.txt", 3, {"STNFAM": "Clean"}, "STNFAM", "row 2 has that too"),
        ("tool.txt", 3, {"STNQTY": "2.5"}, "STNQTY", "whole number"),
        ("tool.txt", 4, {"BATCHPER": "lot"}, "BATCHPER", "not simulated"),
        ("tool.txt", 10, {"SETUPGRP": "Gasses"}, "SETUPGRP", "did you mean 'Gases'"),
        (ROUTE, 2, {"YIELD": "98"}, "YIELD", "this column is not simulated"),
        (ROUTE, 2, {"STNFAM": "Cleen"}, "STNFAM", "did you mean 'Clean'"),
        (ROUTE, 2, {"PTIME": "1,5"}, "PTIME", "a number"),
        (ROUTE, 2, {"PTIME": "nan"}, "PTIME", "a number"),
        (ROUTE, 2, {"PTIME": "-1"}, "PTIME", "a number"),
        (ROUTE, 2, {"PTIME2": "9"}, "PTIME2", "too large"),
        (ROUTE, 2, {"PDIST": "normal"}, "PDIST", "not simulated"),
        (ROUTE, 2, {"PDIST": ""}, "PDIST", "but PTIME2 is not"),
        (ROUTE, 2, {"PTUNITS": ""}, "PTUNITS", "is empty"),
        (ROUTE, 2, {"STEP_CQT": "1"}, "STEP_CQT", "a later step"),
        (ROUTE, 2, {"STEP_CQT": ""}, "STEP_CQT", "but CQT is not"),
        (ROUTE, 4, {"BATCHMN": "125"}, "BATCHMX", "at least BATCHMN"),
        (ROUTE, 4, {"STNFAM": "Coat"}, "PTPER", "runs no batches"),
        (ROUTE, 3, {"STNFAM": "Furnace"}, "BatchInterval", "cannot cascade"),
        (ROUTE, 7, {"FORSTEP": "15"}, "FORSTEP", "another tool group"),
        (ROUTE, 8, {"RWKSTEP": "9"}, "RWKSTEP", "an earlier one"),
        (ROUTE, 8, {"REWORK": "100"}, "REWORK", "from 0 to 99"),
        (ROUTE, 8, {"RWKTYPE": "piece"}, "RWKTYPE", "not simulated"),
        (ROUTE, 9, {"SETUP": "oxyde"}, "SETUP", "has no time"),
        (ROUTE, 26, {"STIME": "11"}, "STIME", "another time"),
        ("setupgrp.txt", 2, {"SETUP": "Boron"}, "SETUP", "did you mean 'boron'"),
        ("setup.txt", 2, {"CURSETUP": "oxyde"}, "CURSETUP", "did you mean 'oxide'"),
        (ROUTE, 5, {"ROUTE": "LOGIC"}, "ROUTE", "did you mean 'logic'"),
        ("WIP.txt", 2, {"PRIOR": ""}, "PRIOR", "other lots have one"),
        ("order.txt", 2, {"PART": "logik"}, "PART", "did you mean 'logic'"),
        ("order.txt", 2, {"START": "2018-01-01"}, "START", "month/day/year"),
        ("order.txt", 2, {"START": "12/31/17"}, "START", "begins later"),
        ("order.txt", 2, {"REPEAT": "0"}, "REPEAT", "above 0"),
        ("order.txt", 2, {"HOTLOT": "yes"}, "HOTLOT", "not simulated"),
        ("WIP.txt", 2, {"CURSTEP": "99"}, "CURSTEP", "no such step"),
        ("part.txt", 2, {"ROUTEFILE": "gone.txt"}, "ROUTEFILE", "no such file"),
        ("attach.txt", 2, {"RESNAME": "Wett"}, "RESNAME", "did you mean 'Wet'"),
        ("attach.txt", 3, {"RESNAME": "Wet"}, "CALNAME", "twice"),
        ("downcal.txt", 2, {"DOWNCALTYPE": "mttf_by_proc"}, "DOWNCALTYPE", "not simulated"),
        ("pmcal.txt", 2, {"MTBPM": "0"}, "MTBPM", "above 0"),
        ("fromto.txt", 2, {"TOLOC": "Fab2"}, "TOLOC", "did you mean 'Fab'"),
    ],
)
def test_a_wrong_cell_is_an_error_with_its_place(name, row, cells, column, words):
    with pytest.raises(InputError) as raised:
        read_folder(with_cells(name, row, **cells))
    assert str(raised.value).startswith(f"fab/{name}, row {row}, column {column}: ")
    assert words in str(raised.value)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("OPERATOR_FILES\tnone", "OPERATOR_FILES\tfile\tpeople.txt", "row 8: OPERATOR_FILES"),
        ("CALENDARS(Y/N)\tY", "CALENDARS(Y/N)\tN", "set it to Y"),
        ("file\tpmcal.txt", "file\tpm.txt", "no file 'pm.txt'"),
        ("PRODUCT_FILES\tfile\tpart.txt\n", "", "no PRODUCT_FILES"),
    ],
)
def test_an_option_that_is_not_simulated_is_an_error(old, new, words):
    with pytest.raises(InputError, match=words):
        read_folder(as_released(OPTIONS.replace(old, new)))


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("tool.txt", None, "has no tool.txt"),
        ("attach.txt", None, "downcal.txt.*attached to no tool"),
        ("tool.txt", "STNFAM,STNQTY\nClean,2", "separate the headings by tabs"),
        ("tool.txt.1l", "STNFAM\nClean", "keep one"),
        ("part.txt", "PART\tROUTE\tPART\na\tb\tc", "stands twice"),
        ("part.txt", "PART\tROUTE\na\tb\tc", "under no heading"),
    ],
)
def test_a_missing_or_misshapen_file_is_an_error(name, text, words):
    path = copy_of_small_fab() / name
    if text is None:
        path.unlink()
    else:
        path.write_text(text)
    with pytest.raises(InputError, match=words):
        read_folder(path.parent)
