"""Columns whose cells show what they are, or that they may matter, under any heading."""

from pathlib import Path

import pytest

from configs.input.finding import Answer
from tests.support.exports import read_with_findings, run_in_process

MONDAY = "2026-03-02 08:00"
ONE_JOB = "Job,M1\nJ1,60\n"
OVEN = "Machine,Capacity\nOV1,2\n"


def read(lots, answers=(), now=MONDAY, **tables):
    for name, text in ({"lots": lots} | tables).items():
        Path(f"{name}.csv").write_text(text)
    files = {name: f"{name}.csv" for name in tables}
    return read_with_findings("lots.csv", answers, now=now, **files)


@pytest.mark.parametrize(
    ("lots", "tables", "heading"),
    [
        ("Lot,Tool,Order status,Time\nA,M1,TECO,5\n", {}, "Order status"),
        ("Lot,Tool,Backup,Time\nA,M1,M2,5\n", {}, "Backup"),
        ("Lot,Time,Zulässig\nA,5,M1\nB,5,M2;M3\n", {}, "Zulässig"),
        ("Lot,Reticle,M1,M2\nA,R1,5,5\nB,R1,5,5\n", {}, "Reticle"),
        ("Lot,Sorte,OV1\nA,x1,5\nB,x1,5\nC,y2,5\n", {"machines": OVEN}, "Sorte"),
        ("Lot,OV1\nA,5\n", {"machines": "Machine,Capacity (t)\nOV1,1\n"}, "Capacity (t)"),
        ("Lot,Recipe\nA,R\n", {"times": "Recipe,Tool,Time,Giltig\nR,M1,5,2026-02-01\n"}, "Giltig"),
        ("Lot,Q-time end,Due,M1\nA,2026-03-02 09:00,2026-02-27 08:00,5\n", {}, "Due"),
        ("Lot,State,Current tool,M1,M2\nA,running,M1,5,5\nB,waiting,,5,5\n", {}, "Current tool"),
        ("Lot,Recipe,STEP1,STEP2\nA,R,5,5\n", {}, "STEP1"),
        ("Lot,Next Q-time (h),WB1,WB2\nA,4,5,6\n", {}, "Next Q-time (h)"),
        ("Lot,Run,M1\nA,Y,5\nB,N,5\n", {}, "Run"),
        (ONE_JOB, {"downtime": "Ryhmä,From,To\nEtchers,60,90\n"}, "Ryhmä"),
        (ONE_JOB, {"downtime": "Kone,From,To\nM1,60,90\n"}, "Kone"),
    ],
)
def test_it_is_asked_about_and_each_answer_leads_on(lots, tables, heading):
    instance, (question, *_) = read(lots, **tables)
    assert (instance, question.severity, question.place.heading) == (None, "question", heading)
    for answer in question.answers:
        assert question not in read(lots, [answer], **tables)[1]


def test_steppers_may_be_called_step():
    answers = [Answer("column", "times", name) for name in ("STEP1", "STEP2")]
    instance, _ = read("Lot,Recipe,STEP1,STEP2\nA,R,5,6\n", answers)
    assert instance.jobs[0].times == {"STEP1": 5, "STEP2": 6}


def test_an_unread_number_in_a_side_table_is_warned_of():
    _, findings = read("Lot,Recipe\nA,R\n", times="Recipe,Tool,Time,Kerroin\nR,M1,5,2\n")
    assert [(each.severity, each.place.heading) for each in findings] == [("warning", "Kerroin")]


@pytest.mark.parametrize(("corner", "key"), [("Erä", "Erä"), ("", "column A")])
def test_the_column_whose_cells_all_differ_is_offered_for_the_ids(corner, key):
    lots = f"{corner},M1,M2\nK1,5,6\nK2,7,6\n"
    _, (question,) = read(lots)
    instance, _ = read(lots, question.answers[:1])
    assert question.answers[0].target == key
    assert [job.times for job in instance.jobs] == [{"M1": 5, "M2": 6}, {"M1": 7, "M2": 6}]


@pytest.mark.parametrize(
    ("lots", "times"),
    [
        ("Lot,Tools,Time\nA,ET1\uff0cET2,5\n", {"A": {"ET1": 5, "ET2": 5}}),
        ("Lot,Tool,processTimeInHours\nA,M1,2\n", {"A": {"M1": 120}}),
        ("Lot,IsOnHold,InProcess,M1\nA,0,0,5\nB,1,0,5\nC,0,1,5\n", {"A": {"M1": 5}}),
    ],
)
def test_it_is_read_at_once(lots, times):
    instance, findings = read(lots)
    assert instance, [each.text for each in findings]
    assert {job.id: job.times for job in instance.jobs} == times


def test_setups_between_the_values_of_the_recipes():
    setups = "No,from_part,to_part,Minutes\n1,PA,PB,15\n2,PB,PA,30\n"
    instance, _ = read("Lot,Recipe,M1\nA,PA,5\nB,PB,5\n", setups=setups)
    assert instance.setup.between == {"PA": {"PB": 15}, "PB": {"PA": 30}}


def test_a_machines_setup_needs_recipes():
    instance, (fault, *_) = read(ONE_JOB, machines="Machine,Setup time\nM1,10\n")
    assert (instance, "has no column 'recipe'" in fault.text) == (None, True)


def test_times_without_any_machine_are_refused_for_that():
    _, (fault,) = read("Job,Processing time\nA,5\n")
    assert "names no machine" in fault.text


WEEK = "Mon,Tue,Wed,Thu,Fri,Sat,Sun"


@pytest.mark.parametrize(
    ("tables", "hours"),
    [
        ({"shifts": f"Tool,Start,End,{WEEK}\nM1,08:00,17:00,x,,x,x,x,,\n"}, [(9, 48), (57, 72)]),
        ({"shifts": f"Tool,{WEEK}\nM1,08:00-12:00,off,06:00-10:00,,,,\n"}, [(4, 46), (50, 168)]),
        (
            {"shifts": "Start,End,Break start,Break end\n06:00,14:00,10:00,10:30\n"},
            [(2, 2.5), (6, 22)],
        ),
        (
            {"shifts": "Days,Start,End,Break from,Break to\nMon,22:00,06:00,02:00,03:00\n"},
            [(0, 14), (18, 19)],
        ),
        ({"shifts": f"Tool,{WEEK}\nM1,1,1,1,1,1,0,0\n"}, [(112, 160)]),
        ({"shifts": "Tool,Start,End\nM1,16:00,23:59\nM1,00:00,08:00\n"}, [(0, 8), (24, 32)]),
        (
            {"shifts": "Calendar date,From,To\n2026-03-03,09:00,17:00\n2026-03-05,09:00,17:00\n"},
            [(0, 25), (33, 73)],
        ),
        ({"downtime": "Date,Description\n2026-03-03,Plant holiday\n"}, [(16, 40)]),
    ],
    ids=[
        "ticks",
        "hours by day",
        "break",
        "break at night",
        "whole days",
        "23:59",
        "dated",
        "holiday",
    ],
)
def test_the_first_windows_of_a_calendar(tables, hours):
    instance, findings = read(ONE_JOB, **tables)
    assert instance, findings
    assert [(low / 60, high / 60) for low, high in instance.machines[0].downtime[:2]] == hours


def test_a_machine_with_no_working_day_gets_no_work():
    shifts = f"Tool,{WEEK}\nM1,0,0,0,0,0,0,0\nM2,1,1,1,1,1,1,1\n"
    instance, _ = read("Job,M1,M2\nJ1,5,60\n", shifts=shifts)
    assert instance.jobs[0].times == {"M2": 60}


def test_a_break_outside_its_shift_is_refused():
    _, (fault,) = read(ONE_JOB, shifts="Start,End,Break start,Break end\n06:00,14:00,15:00,15:30\n")
    assert "within its shift" in fault.text


@pytest.mark.parametrize("ids", ["Lot", "Traveler"])
def test_an_option_names_the_heading_of_an_earlier_plan(ids):
    Path("lots.csv").write_text(f"{ids},M1,M2\nA,29,30\n")
    Path("plan.csv").write_text("Traveler,Machine\nA,M2\n")
    options = ["--initial=plan.csv", "--column=Traveler=job", "--change-cost=9", "--no-track"]
    run_in_process(
        "solve", "lots.csv", *options, "--evaluations=999", "--no-bound", "--out=new.csv"
    )
    assert "M2" in Path("new.csv").read_text()
