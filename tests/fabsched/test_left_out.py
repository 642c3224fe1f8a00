"""What the reader adds to an instance reaches every output: lots left out, and the time zone."""

import csv
import json
from pathlib import Path

import pytest

import fabsched
from fabsched.commands.display import summary
from fabsched.output.wording import what_is_proven_of_excess
from tests.support.exports import run_in_process
from tests.support.helpers import ROOT

WIP = "Lot,Status,M1,M2\nK1,WAIT,30,5\nK2,HOLD,10,\nK3,WAIT,,20\nK4,Scrapped,,\n"
REASONS = {
    "K2": "on hold (Status: HOLD)",
    "K3": "every machine for it is down with no end (M2)",
    "K4": "finished or scrapped (Status: Scrapped)",
}


def solved(instance, **options):
    return fabsched.solve(instance, evaluations=2000, seed=1, executor="local", **options)


@pytest.fixture
def instance():
    Path("wip.csv").write_text(WIP)
    Path("tools.csv").write_text("Tool,State\nM1,Standby\nM2,Unscheduled Down")
    return fabsched.read("wip.csv", machines="tools.csv")


def test_no_lot_vanishes(instance):
    result = solved(instance)
    assert {each.job: each.reason for each in result.left_out} == REASONS
    stored = json.loads(result.to_json())["left_out"]
    assert {each["job"]: each["reason"] for each in stored} == REASONS
    result.write("plan.csv")
    result.write_report("plan.html")
    with Path("plan.csv").open(encoding="utf-8-sig") as file:
        notes = {row["job"]: row["note"] for row in csv.DictReader(file) if not row["machine"]}
    assert notes == {job: f"left out: {reason}" for job, reason in REASONS.items()}
    for job, reason in REASONS.items():
        assert f"<td>{job}</td><td>{reason}</td>" in Path("plan.html").read_text()
        assert f"{job}: {reason}" in summary(result)
    assert fabsched.Instance.model_validate_json(instance.to_json()).left_out == instance.left_out


def test_the_summary_counts_the_lots_whose_reasons_it_has_no_room_for():
    left_out = [{"job": f"K{number}", "reason": f"code {number}"} for number in range(11)]
    jobs = [{"id": "J", "recipe": "A", "times": {"M": 1}}]
    data = {"machines": [{"id": "M"}], "jobs": jobs, "left_out": left_out}
    shown = summary(solved(fabsched.Instance.model_validate(data)))
    assert "K7: code 7; and 3 more for other reasons" in " ".join(shown.split())


@pytest.mark.parametrize("plan", ["plan.csv", "plan.xlsx"])
def test_a_dispatch_list_with_lots_left_out_reads_back(instance, plan):
    solved(instance).write(plan)
    assert "valid" in run_in_process("check", "wip.csv", plan, "--machines", "tools.csv")
    assert solved(instance, initial=plan).removed == ()


@pytest.mark.parametrize("plan", ["plan.csv", "plan.xlsx"])
@pytest.mark.parametrize(
    ("now", "ends"),
    [
        ("2026-03-29 01:00", ["2026-03-29 01:40:00", "2026-03-29 03:30:00", "2026-03-29 05:10:00"]),
        (
            "2026-10-25 01:00",
            ["2026-10-25 01:40:00", "2026-10-25 02:30:00+02:00", "2026-10-25 03:10:00"],
        ),
    ],
)
def test_outputs_show_the_fabs_clock_across_a_change_of_summer_time(now, ends, plan):
    Path("wip.csv").write_text("Lot,M1\nK1,40\nK2,50\nK3,100")
    result = solved(fabsched.read("wip.csv", now=f"{now} Europe/Berlin"))
    result.write(plan)
    assert "valid" in run_in_process(
        "check", "wip.csv", plan, "--now", now, "--timezone", "Europe/Berlin"
    )
    result.write("plan.csv")
    with Path("plan.csv").open(encoding="utf-8-sig") as file:
        assert [row["end"] for row in csv.DictReader(file)] == ends


def test_names_from_a_spreadsheet_find_their_lots():
    Path("wip.csv").write_text("Lot,M1,M2\n0410.10,30,29\nk2,5,5")
    Path("plan.csv").write_text("Tool,Lot\nm1,410.1\nM2,K2")
    result = solved(fabsched.read("wip.csv"), initial="plan.csv", change_cost=100)
    assert (result.moved, result.added, result.removed) == ((), (), ())


@pytest.mark.slow
def test_the_report_and_the_terminal_say_the_same_of_the_excess():
    instance = fabsched.read(ROOT / "examples/implanters.xlsx")
    # The bound's steps depend on the best schedule at each moment, so give it one that stays.
    best = fabsched.solve(instance, evaluations=5_000_000, seed=1, executor="local", bound=False)
    result = fabsched.solve(instance, time_limit=60, executor="local", bound=True, initial=best)
    result.write_report("plan.html")
    proven = what_is_proven_of_excess(result)
    assert proven.startswith("no schedule has less than 26; this one is optimal")
    assert (result.excess, proven in summary(result)) == (34, True)
    assert proven in Path("plan.html").read_text()
