import csv
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

import fabsched
from tests.support.helpers import call_command, read_sequences, write_json
from tests.support.shift import instance_of, job, solve

NAMES = ["=SUM(A1)", "007", "@home"]
DATA = {
    "setup": {"default": 2},
    "machines": [{"id": "+M", "pinned": NAMES[:2]}],
    "jobs": [
        {"id": NAMES[0], "recipe": "A", "times": {"+M": 5.5}, "deadline": 20},
        {"id": NAMES[1], "recipe": "B", "times": {"+M": 3}, "deadline": 10},
        {"id": NAMES[2], "recipe": "B", "times": {"+M": 1}},
    ],
}


def written(name, **changes):
    instance = fabsched.Instance.model_validate(DATA | changes)
    result = fabsched.solve(instance, evaluations=100, executor="local")
    result.write(name)
    return result


def test_a_csv_has_each_jobs_place_and_runs_no_formula():
    written("plan.csv")
    assert list(csv.reader(Path("plan.csv").read_text("utf-8-sig").splitlines())) == [
        [
            "machine",
            "position",
            "job",
            "recipe",
            "setup",
            "start",
            "end",
            "deadline",
            "slack",
            "note",
            "begin setup by",
            "arrives",
        ],
        ["'+M", "1", "'=SUM(A1)", "A", "0", "0", "5.5", "20", "14.5", "pinned", "", "here"],
        ["'+M", "2", "007", "B", "2", "7.5", "10.5", "10", "-0.5", "late, pinned", "5.5", "here"],
        ["'+M", "3", "'@home", "B", "0", "10.5", "11.5", "", "", "", "", "here"],
    ]


def test_the_floor_sees_hot_lots_arrivals_loads_and_its_own_columns():
    labels = {"Part": "P-7", "Tool": "X", "Step": "40", "Start": "soon"}
    jobs = [job("a", 60, hot=True, labels=labels), job("b", 60, arrival=25), job("r", 60)]
    running = [{"job": "r", "machine": "M", "start": -40}]
    instance = instance_of(jobs, [{"id": "M", "capacity": 3}], running=running)
    solve(instance).write("plan.csv")
    rows = {row["job"]: row for row in csv.DictReader(Path("plan.csv").read_text().splitlines())}
    shown = ("arrives", "load", "Part", "Start of the lot")
    assert [rows["a"][key] for key in shown] == ["here", "2 of 3", "P-7", "soon"]
    assert [rows["b"][key] for key in shown] == ["25", "2 of 3", "", ""]
    assert rows["a"]["note"] == "hot, after r, which runs until 20"
    assert set(solve(instance, initial="plan.csv", freeze=30).frozen) == {"a", "b"}


def test_a_workbook_has_timestamps_and_text():
    written("plan.xlsx", now="2026-03-02T23:55", deadline_on="start")
    rows = list(openpyxl.load_workbook("plan.xlsx")["dispatch"].iter_rows(min_row=2))
    assert [(row[2].value, row[2].data_type) for row in rows] == [(name, "s") for name in NAMES]
    assert (rows[1][5].value, rows[1][8].value) == (datetime(2026, 3, 3, 0, 2, 30), 2.5)


@pytest.mark.parametrize("now", [None, "2026-03-02T08:00", "2026-03-02T08:00+08:00"])
@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_a_dispatch_list_can_be_checked_and_read_back(suffix, now):
    jobs = [*DATA["jobs"][:2], DATA["jobs"][2] | {"times": {"+M": 6.428571}}]
    result = written(f"plan.{suffix}", now=now, jobs=jobs)
    assert read_sequences(Path(f"plan.{suffix}")) == {"+M": NAMES}
    checked = call_command(
        "check", write_json("lots.json", DATA | {"now": now, "jobs": jobs}), f"plan.{suffix}"
    )
    assert str(result.objective)[:6] in checked.stdout, checked.stderr


def test_a_list_that_was_sorted_in_a_spreadsheet_keeps_its_order():
    Path("plan.csv").write_text("Lot;Tool;Position\nb;M;2\nc;N;1\na;M;1")
    assert read_sequences(Path("plan.csv")) == {"N": ["c"], "M": ["a", "b"]}
