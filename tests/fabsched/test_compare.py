"""A plan against a history export. The figures are worked out by hand."""

import json
from pathlib import Path

import pytest

import fabsched
from fabsched import InputError
from tests.support.helpers import call_command
from tests.support.routes import cleans
from tests.support.shift import instance_of, job, solve

NOW = "2026-03-02T23:00"
BOTH = {"M": 30, "N": 30}
DATA = {
    "now": NOW,
    "deadline_on": "start",
    "setup": {"default": 10},
    "machines": [{"id": "M", "recipe": "A"}, {"id": "N", "recipe": "B"}],
    "jobs": [
        job("a", BOTH, deadline=20),
        job("b", BOTH, deadline=40, arrival=-10),
        job("007", BOTH, "B"),
    ],
}
PLAN = [("a", "M", 0), ("b", "M", 30), ("007", "N", 0)]
HEADER = "Lot,Tool,Track in,Track out\n"
# b goes first, a misses its Q-time by 15, and 007 needs a setup on the other tool.
HISTORY = f"""{HEADER}\
b,M,2026-03-02 23:02,2026-03-02 23:34
a,M,2026-03-02 23:35,2026-03-03 00:05
007,M,2026-03-03 00:20,2026-03-03 00:50
"""


def write(history):
    rows = [{"job": j, "machine": m, "start": start, "end": start + 30} for j, m, start in PLAN]
    Path("plan.json").write_text(json.dumps({"jobs": rows}))
    Path("lots.json").write_text(json.dumps(DATA))
    Path("history.csv").write_text(history)


def compared(history=HISTORY, **options):
    write(history)
    return fabsched.compare(fabsched.read("lots.json"), "plan.json", "history.csv", **options)


def test_both_sides_have_their_figures():
    found = compared()
    assert list(vars(found.plan).values()) == [pytest.approx(130 / 3), 10, 0, 0, 0, 0, 120]
    assert (found.actual.flow_time, found.actual.waiting_time) == (73, 39)
    assert (found.actual.missed_qtimes, found.actual.excess) == (1, 15)
    assert (found.actual.setups, found.actual.setup_time) == (1, 10)
    assert sorted(found.changes.values()) == ["machine", "order"]
    assert found.followed == pytest.approx(1 / 3)
    assert found.on_planned_machine == pytest.approx(2 / 3)
    assert found.start_deviation == pytest.approx((35 + 28 + 80) / 3)


UNTIDY = {
    "rows twice, and in any order": HISTORY + "".join(reversed(HISTORY.splitlines(True)[1:])),
    "other spellings": HISTORY.replace("007", "7").replace("a,M", "A,m"),
    "an open row beside the closed one": HISTORY + "a,M,2026-03-02 23:35,\n",
    "no track-out": HISTORY.replace(",2026-03-03 00:05", ","),
    "a track-out before its track-in": HISTORY.replace("03-03 00:05", "03-02 00:05"),
    "an earlier visit": HISTORY + "a,N,2026-03-02 11:00,2026-03-02 11:30\n",
    "a later visit": HISTORY + "a,N,2026-03-03 00:10,2026-03-03 00:40\n",
    "another area": HISTORY + "a,SCAN,2026-03-02 23:05,2026-03-02 23:15\n",
    "another lot": HISTORY + "x,N,2026-03-02 23:05,2026-03-02 23:15\n",
    "a track-in that was taken back": HISTORY + "a,N,2026-03-02 23:15,\n",
    "a false start": HISTORY + "a,N,2026-03-02 23:01,2026-03-02 23:04\n",
    "a row without a lot": HISTORY + ",N,2026-03-02 23:01,2026-03-02 23:04\n",
    "other headings": HISTORY.replace("Track in,Track out", "TKIN_TIME,Job Out"),
    "an aborted run": HISTORY.replace("out\n", "out,Status\n")
    + "a,N,2026-03-02 23:01,2026-03-02 23:09,Aborted\n",
    "planned times beside the real ones": HISTORY.replace("\n", ",5\n").replace(
        "Track in,Track out,5", "TrackInTime,TrackOutTime,Planned start"
    ),
    "one date for both times": """\
Date;Lot ID;Equipment;Start;End
02.03.2026;b;M;23:02;23:34
02.03.2026;a;M;23:35;00:05
03.03.2026;007;M;00:20;00:50
""",
    "dates beside the times": """\
Lot,Tool,Track in date,Track in time,Track out date,Track out time
b,M,2026-03-02,23:02:00,2026-03-02,23:34:00
a,M,2026-03-02,23:35:00,2026-03-03,00:05:00
007,M,2026-03-03,00:20:00,2026-03-03,
""",
    "a log of events": """\
Timestamp,Lot,Tool,Event
2026-03-02 23:01,a,N,TrackIn
2026-03-02 23:03,a,N,CancelTrackIn
2026-03-02 23:02,b,M,TrackIn
2026-03-02 23:10,007,,Hold
2026-03-02 23:35,a,M,TRACK_IN
2026-03-02 23:34,b,M,TrackOut
2026-03-03 00:05,a,,TrackOut
2026-03-03 00:20,007,M,TrackIn
""",
}


@pytest.mark.parametrize("name", UNTIDY)
def test_an_untidy_history_gives_the_same_figures(name):
    found, tidy = compared(UNTIDY[name]), compared()
    assert (found.actual, found.plan, found.changes) == (tidy.actual, tidy.plan, tidy.changes)


@pytest.mark.parametrize(
    ("events", "end"),
    [
        ("TrackIn 0, CancelHold 10, TrackOut 33", 33),
        ("TrackIn 0, CancelTrackIn 0, TrackIn 40, TrackOut 73", 73),
        ("TrackIn 0, TrackOut 25, Abort 25, TrackIn 30, TrackOut 63", 63),
        ("TrackIn 0, Abort 25, TrackIn 25, TrackOut 58", 58),
        ("MoveIn 0, TrackIn 35, ProcessStart 36, ProcessEnd 74, TrackOut 75, MoveOut 76", 75),
        ("MVIN 0, MVOU 33", 33),
        ("TrackInLot 0, TrackOutLot 33", 33),
    ],
)
def test_a_log_gives_the_run_that_counts(events, end):
    rows = (f"a,M,{each.replace(' ', ',')}\n" for each in events.split(", "))
    Path("history.csv").write_text("Lot,Tool,Event,Event time\n" + "".join(rows))
    instance = instance_of([job("a", 30)])
    assert fabsched.compare(instance, solve(instance), "history.csv").actual.flow_time == end


def scored(instance, rows, header=HEADER):
    Path("history.csv").write_text(header + rows.replace(" ", "\n"))
    return fabsched.compare(instance, solve(instance), "history.csv")


@pytest.mark.parametrize(
    ("rows", "waiting", "excess"), [("a,M,-10,40 a,N,45,55", 5, 0), ("a,M,-10,1 a,N,38,48", 37, 7)]
)
def test_a_running_lots_q_time_counts_from_its_real_track_out(rows, waiting, excess):
    steps = [{"recipe": "A", "times": {"M": 20}}, {"recipe": "B", "times": {"N": 10}}]
    route = {"id": "a", "steps": steps, "qtimes": [{"after": "1", "before": "2", "max": 30}]}
    running = [{"job": "a", "machine": "M", "start": -10}]
    found = scored(instance_of([route], DATA["machines"], running=running), rows).actual
    assert (found.waiting_time, found.excess) == (waiting, excess)


@pytest.mark.parametrize("rows", ["a,M,-18,2 a,M,2,22", "a,M,2,22"])
def test_a_running_lots_next_step_may_follow_at_once_on_its_tool(rows):
    route = {"id": "a", "steps": [{"recipe": "A", "times": {"M": 20}}] * 2}
    found = scored(instance_of([route], running=[{"job": "a", "machine": "M", "start": -18}]), rows)
    assert (found.not_run, found.actual) == ((), found.plan)


def test_a_running_lot_without_further_steps_is_in_no_figure():
    running = [{"job": "r", "machine": "M", "start": -5}]
    found = scored(instance_of([job("r", 10), job("a", 10)], running=running), "r,M,-5,6 a,M,6,16")
    assert (found.ran, found.actual.flow_time, found.notes) == (1, 16, ())


def test_steps_with_the_sites_own_numbers_are_told_by_their_order():
    route = {"id": "a", "steps": [{"recipe": "A", "times": {"M": 20}}] * 2}
    header = HEADER.replace("out", "out,Step")
    assert scored(instance_of([route]), "a,M,0,20,1000 a,M,20,40,2000", header).ran == 2


def test_a_lot_that_comes_before_its_forecast_has_not_waited():
    found = scored(instance_of([job("a", 20, arrival=60)]), "a,M,0,20")
    assert (found.actual.flow_time, found.actual.waiting_time, len(found.notes)) == (20, 0, 1)


@pytest.mark.parametrize("rows", ["a,M,0,100 x,M,1,100 b,M,2,100", '"a,b",M,0,100'])
def test_a_batch_may_have_other_lots_or_be_one_row(rows):
    found = scored(instance_of([job("a", 100), job("b", 100)], [{"id": "M", "capacity": 4}]), rows)
    assert (found.ran, found.followed) == (2, 1)


def test_a_lot_that_still_waits_counts_once_its_q_time_has_passed():
    found = compared(HEADER + "b,M,2026-03-02 23:02,2026-03-02 23:34\n")
    assert found.not_run == ("a", "007")
    assert (found.actual.missed_qtimes, found.actual.excess) == (1, 14)
    assert (found.actual.flow_time, found.plan.flow_time, found.actual.objective) == (44, 70, None)


def test_a_lot_of_no_plan_may_cause_a_setup():
    history = "Lot,Tool,Recipe,Track in\nx,M,B,2026-03-02 23:01\na,M,A,2026-03-02 23:40\n"
    assert compared(history).actual.setups == 1


def test_lots_that_are_tracked_in_one_by_one_are_one_batch():
    instance = instance_of([job(name, 100) for name in "abcd"], [{"id": "M", "capacity": 2}])
    plan = solve(instance)
    rows = [f"{r.job},M,{r.start + n / 2},{r.end + 3}\n" for n, r in enumerate(plan.schedule)]
    Path("history.csv").write_text(HEADER + "".join(rows))
    assert fabsched.compare(instance, plan, "history.csv").followed == 1


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_a_plan_with_routes_follows_itself(name):
    instance = cleans().model_copy(update={"now": fabsched.Instance(**DATA).now})
    plan = solve(instance)
    plan.write(name)
    plan.write("history.csv")
    found = fabsched.compare(instance, name, name.replace("plan.xlsx", "history.csv"))
    assert found.actual == found.plan
    assert (found.followed, found.actual.objective) == (1, plan.objective)


def test_steps_are_told_by_their_tools_and_a_q_time_runs_from_the_real_track_out():
    steps = [{"recipe": "A", "times": {"M": 10}}, {"recipe": "B", "times": {"N": 10}}]
    route = {"id": "a", "steps": steps, "qtimes": [{"after": "1", "before": "2", "max": 5}]}
    instance = instance_of([route], DATA["machines"])
    Path("history.csv").write_text(f"{HEADER}a,M,1,13\na,N,20,31\n")
    found = fabsched.compare(instance, solve(instance), "history.csv").actual
    assert (found.missed_qtimes, found.excess, found.flow_time) == (1, 2, 31)


@pytest.mark.parametrize(
    ("history", "words"),
    [
        (HISTORY.replace("03-0", "02-0"), "Tracked in before the plan begins"),
        (HISTORY.replace("Track in", "Begun"), "has no column 'start'"),
        (HISTORY.replace("2026-03-02 23:35", "soon"), "row 3"),
        ("Time,Lot,Tool,Event\n2026-03-02 23:01,a,N,X1\n", "no track-in among its events"),
    ],
)
def test_a_history_that_cannot_be_scored_is_an_error(history, words):
    with pytest.raises(InputError, match=words):
        compared(history)


def test_the_plan_must_be_the_instances():
    write(HISTORY)
    with pytest.raises(InputError, match="the plan is not one of"):
        fabsched.compare(instance_of([job("z", 5)], now=NOW), "plan.json", "history.csv")


def test_the_command_prints_the_table_and_takes_the_historys_columns():
    write(HISTORY.replace("Track in", "Begun"))
    files = ["lots.json", "plan.json", "history.csv"]
    done = call_command("compare", *files, "--column", "Begun=start", "--out", "figures.json")
    assert ["missed", "Q-times", "0", "1"] in map(str.split, done.stdout.splitlines())
    assert json.loads(Path("figures.json").read_text())["actual"]["excess"] == 15
