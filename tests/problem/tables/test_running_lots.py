"""Running lots, and the other facts of a shift, in tables."""

from pathlib import Path

import pytest

import fabsched
from fabsched import InputError
from tests.support.shift import solve

NOW = "2026-03-02 08:00"
WIP = """\
Lot,Recipe,State,Current tool,Track in,M1,M2
R1,A,running,M1,2026-03-02 07:50,300,300
R2,B,running,M2,2026-03-02 07:00,90,90
L1,A,waiting,,,30,60
"""


def read(text, now=NOW, **tables):
    options = {}
    for kind, content in tables.items():
        options[kind] = content
        if isinstance(content, str) and "\n" in content:
            options[kind] = f"{kind}.csv"
            Path(options[kind]).write_text(content)
    Path("wip.csv").write_text(text)
    return fabsched.read("wip.csv", now=now, **options)


def states_of(instance):
    return {each.id: (each.recovery, each.recipe) for each in instance.machines}


def test_a_running_lot_keeps_its_tool_busy_and_sets_its_recipe():
    instance = read(WIP)
    assert states_of(instance) == {"M1": (290, "A"), "M2": (30, "B")}
    assert [job.id for job in instance.jobs] == ["L1"]
    assert solve(instance).objective == 90


def test_a_later_free_at_wins_over_the_running_lots_end():
    instance = read(WIP, machines="Tool,Free at\nM1,\nM2,2026-03-02 09:00\n")
    assert states_of(instance) == {"M1": (290, "A"), "M2": (60, "B")}


def test_the_table_of_tools_may_name_the_running_lot():
    lots = "Lot,Recipe,M1,M2\nR1,B,300,300\nL1,A,30,60\n"
    tools = "Tool,Current lot,Track in\nM1,R1,2026-03-02 07:50\nM2,,\n"
    assert states_of(read(lots, machines=tools)) == {"M1": (290, "B"), "M2": (0, None)}


def test_a_plain_tool_column_says_where_a_lot_runs_if_only_running_lots_have_one():
    assert states_of(read(WIP.replace("Current tool", "Tool"))) == states_of(read(WIP))


@pytest.mark.parametrize("heading", ["Track in time", "TRACKINTIME", "Move-in date"])
def test_a_track_in_has_many_headings(heading):
    assert states_of(read(WIP.replace("Track in", heading))) == states_of(read(WIP))


def test_a_track_in_may_be_a_time_of_day():
    text = WIP.replace("2026-03-02 ", "")
    instance = read(text, columns={"Track in": "track_in, time of day"})
    assert states_of(instance) == states_of(read(WIP))


@pytest.mark.parametrize(
    "text",
    [
        "Lot,Recipe,Move in,M1\nL1,A,2026-03-02 03:00,30\nL2,A,,30\n",
        "Lot,Recipe,Current tool,Track in,Track out,M1\n"
        "L1,A,M1,2026-03-02 03:00,2026-03-02 03:30,30\nL2,A,,,,30\n",
    ],
)
def test_a_lot_without_a_tool_or_with_a_track_out_is_not_running(text):
    assert [job.id for job in read(text).jobs] == ["L1", "L2"]


def test_an_expected_end_wins_over_the_processing_time():
    text = "Lot,Recipe,State,Current tool,Expected end,M1\nR,A,run,M1,2026-03-02 08:20,300\n"
    assert states_of(read(f"{text}L,A,wait,,,30\n")) == {"M1": (20, "A")}


def test_an_overdue_lot_needs_a_tenth_of_its_time_still():
    instance = read(WIP.replace("07:00", "06:00"))
    assert states_of(instance)["M2"] == (9, "B")
    assert [each.overdue for each in instance.running] == [None, 30]


def test_a_running_step_starts_the_next_and_its_q_time():
    text = """\
Lot,Route step,Recipe,State,Tool,Track in,Time,Q-time,Q-time after
A,10,clean,running,WET,2026-03-02 07:45,20,,
A,20,oxide,running,FUR,,200,30,10
"""
    [job] = read(text).jobs
    assert (job.arrival, [(step.id, step.deadline) for step in job.steps]) == (5, [("20", 35)])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("2026-03-02 07:50", "2026-03-02 09:50", "110 minutes after the present"),
        ("07:50,300,300", "07:50,,300", "has no time there"),
    ],
)
def test_a_running_lot_whose_end_cannot_be_known_is_an_error(old, new, words):
    with pytest.raises(InputError, match=words):
        read(WIP.replace(old, new))


def test_an_instance_with_running_lots_reads_back_the_same():
    instance = read(WIP.replace("07:00", "06:00"))
    Path("wip.json").write_text(instance.to_json())
    assert fabsched.read("wip.json") == instance


def test_minimum_runs_come_from_a_column_or_else_the_option():
    lots = "Lot,Recipe,Min run,M1\nL1,A,7,30\nL2,B,,30\n"
    tools = "Tool,Recipe,Lots since setup\nM1,A,3\n"
    instance = read(lots, machines=tools, min_run=2, fill_until=90)
    assert instance.min_run == {"A": 7, "B": 2}
    assert (instance.machines[0].run_count, instance.fill_until) == (3, 90)


def test_a_lots_own_columns_are_kept_and_change_no_fingerprint():
    plain = read("Lot,Recipe,M1\nL1,A,30\n")
    labelled = read("Lot,Recipe,Part,M1\nL1,A,P-7,30\n")
    assert labelled.jobs[0].labels == {"Part": "P-7"}
    assert labelled.fingerprint() == plain.fingerprint()
