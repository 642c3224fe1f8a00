"""Routes as a user meets them: holds, rules, re-planning, and what the outputs say."""

import csv
import json
import shutil
from pathlib import Path

import openpyxl
import pytest

import fabsched
from fabsched import InputError, Instance
from fabsched.output.routes import RouteNotes
from fabsched.output.tool_groups import tool_groups
from tests.support.helpers import ROOT, call_command, write_json
from tests.support.instances import random_route_instance
from tests.support.routes import HELD, cleans, cleans_data, starts_in

EXAMPLE = ROOT / "examples/cleans.xlsx"


def solve(instance, evaluations=50_000, **options):
    return fabsched.solve(
        instance, evaluations=evaluations, seed=1, **{"executor": "local"} | options
    )


def dispatch_list(result):
    result.write("plan.csv")
    with Path("plan.csv").open(encoding="utf-8-sig") as file:
        return {(row["job"], row.get("step")): row for row in csv.DictReader(file)}


@pytest.mark.parametrize("algorithm", ["hybrid", "exact"])
def test_lots_are_held_as_long_as_needed_and_no_longer(algorithm):
    result = solve(cleans(), algorithm=algorithm)
    assert (result.objective, starts_in(result)) == (600, HELD)


@pytest.mark.parametrize("rule", ["fifo", "edd", "atcs"])
def test_a_rule_holds_no_lot(rule):
    result = solve(cleans(), algorithm=rule)
    assert (starts_in(result)["A", "10"], result.excess, result.late_jobs) == (0, 100, 2)


@pytest.mark.parametrize(("rule", "first"), [("fifo", "A"), ("edd", "B"), ("atcs", "B")])
def test_a_rule_goes_by_the_arrival_at_a_step_or_by_its_running_qtime(rule, first):
    """A is at the furnace from 25 with time until 320. B is there from 45 with time until 110."""
    data = cleans_data()
    data["machines"][1]["capacity"] = 1
    data["jobs"][0]["qtimes"][0]["max"], data["jobs"][1]["qtimes"][0]["max"] = 300, 70
    assert starts_in(solve(Instance.model_validate(data), algorithm=rule))[first, "20"] == 100


def test_a_rule_does_not_wait_for_a_batch_that_only_its_own_lot_could_fill():
    step = {"recipe": "oxide", "times": {"F": 10}}
    data = {
        "machines": [{"id": "F", "capacity": 2}],
        "batch_limits": {"oxide": {"min": 2}},
        "jobs": [{"id": "A", "steps": [step, step]}],
    }
    assert solve(Instance.model_validate(data), algorithm="fifo").makespan == 20


@pytest.mark.parametrize("seed", range(25))
def test_every_rule_gives_a_checked_plan_with_every_feature(seed):
    result = solve(random_route_instance(seed, 25, 4), 2000)
    assert len(result.baselines) == 6
    assert result.lower_bound <= result.objective <= min(r.objective for r in result.baselines)


@pytest.mark.parametrize("algorithm", ["mspheda", "pso"])
def test_an_algorithm_without_routes_says_so_at_once(algorithm):
    with pytest.raises(InputError, match=r"routes, .* use one of atcs, cr, edd, exact, fifo"):
        solve(cleans(), algorithm=algorithm)


def test_a_due_date_that_no_job_can_miss_leaves_every_algorithm_open():
    def with_due(due):
        jobs = [{"id": name, "recipe": "R", "times": {"M": 10}, "due": due} for name in "ab"]
        return Instance.model_validate({"machines": [{"id": "M"}], "jobs": jobs})

    assert solve(with_due(20), 2000, algorithm="mspheda").objective == 30
    assert solve(with_due(19)).objective == 30 + 10
    with pytest.raises(InputError, match="has due dates"):
        solve(with_due(19), algorithm="mspheda")


def test_a_qtime_that_nothing_can_meet_is_named_as_unavoidable():
    data = cleans_data()
    data["jobs"][1]["qtimes"][0]["max"] = 2
    result = solve(Instance.model_validate(data))
    assert (result.excess, result.unavoidable_excess, result.always_late) == (3, 3, ("B",))
    (missed,) = RouteNotes(result).missed_limits()
    assert missed[1:] == (
        "2 from step 10",
        3,
        ["Unavoidable: the steps and transports within it take 5."],
    )


def test_a_missed_qtime_says_what_the_lot_waited_for():
    missed = RouteNotes(solve(cleans(), algorithm="fifo")).missed_limits()
    assert [each.reasons for each in missed] == [
        ["At step 20 it waits 75 for FUR to be up."],
        ["At step 20 it waits 55 for FUR to be up."],
    ]


def route(*steps, **facts):
    return {"id": "j", "steps": [{"recipe": "a", "times": times} for times in steps]} | facts


def test_a_missed_limit_says_where_a_step_took_longer():
    jobs = [
        route({"F": 5, "G": 3}, {"C": 5}, deadline=20),
        {"id": "k", "recipe": "a", "times": {"F": 50}},
    ]
    machines = [{"id": "F", "capacity": 2, "pinned": [["j", "k"]]}, {"id": "G"}, {"id": "C"}]
    result = solve(Instance.model_validate({"machines": machines, "jobs": jobs}))
    assert RouteNotes(result).missed_limits()[0].reasons == [
        "At step 1 it takes 2 more than on its fastest machine.",
        "At step 1 it stays 45 longer for a job in its batch.",
    ]


def test_a_hold_is_not_put_down_to_a_qtime_that_costs_nothing():
    qtimes = [
        {"after": "1", "before": "2", "max": 0, "excess_weight": 0},
        {"after": "1", "before": "3", "max": 10},
    ]
    machines = [{"id": "A"}, {"id": "B"}, {"id": "C", "recovery": 100}]
    jobs = [route({"A": 5}, {"B": 5}, {"C": 5}, qtimes=qtimes)]
    holds = RouteNotes(solve(Instance.model_validate({"machines": machines, "jobs": jobs}))).holds
    assert holds["j step 1"] == "for its Q-time of 10 until step 3, which starts on C at 100"


@pytest.mark.parametrize("now", [None, "2026-03-02T08:00"])
@pytest.mark.parametrize("suffix", ["json", "csv", "xlsx"])
def test_a_plan_keeps_its_holds_in_every_format(suffix, now):
    instance = cleans(now=now)
    solve(instance).write(f"plan.{suffix}")
    Path("lots.json").write_text(instance.to_json())
    assert "excess               0\n" in call_command("check", "lots.json", f"plan.{suffix}").stdout
    again = solve(instance, 1, initial=f"plan.{suffix}", algorithm="exact")
    assert (starts_in(again), again.moved, again.added) == (HELD, (), ())
    assert starts_in(solve(instance, 1, initial=f"plan.{suffix}")) == HELD


def test_a_list_without_times_is_still_a_plan_to_start_from():
    Path("plan.csv").write_text("job,step,machine\nB,10,WET\nA,10,WET\nC,10,WET\nA,20,FUR\n")
    result = solve(cleans(), initial="plan.csv")
    assert (result.objective, result.removed) == (600, ("C",))


def test_a_checkpoint_keeps_the_holds_and_the_chains():
    instance = fabsched.read(EXAMPLE)
    first = solve(instance, 600_000, checkpoint="saved")
    assert len(json.loads(Path("saved/checkpoint.json").read_text())["starts"]) == 150
    shutil.copytree("saved", "copy")
    Path("copy/state.npz").unlink(missing_ok=True)
    for folder in ("saved", "copy"):
        resumed = solve(instance, 600_010, checkpoint=folder, resume=True)
        assert resumed.objective <= first.objective


def test_a_step_that_changes_its_machine_is_named_and_charged():
    step = {"recipe": "R", "times": {"A": 10, "B": 6}}
    data = {"machines": [{"id": "A"}, {"id": "B"}], "jobs": [{"id": "J", "steps": [step, step]}]}
    Path("plan.csv").write_text("job,step,machine\nJ,1,B\nJ,2,A")
    instance = Instance.model_validate(data)
    assert solve(instance, initial="plan.csv", change_cost=5).objective == 16
    result = solve(instance, initial="plan.csv", change_cost=3)
    assert result.moved == (fabsched.MovedJob("J", "A", "B", "2"),)
    assert [row["note"] for row in dispatch_list(result).values()] == ["", "was on A"]


@pytest.mark.slow
def test_the_same_work_gives_the_same_plan_on_ray():
    instance = fabsched.read(EXAMPLE)
    assert solve(instance, 200_000, executor="ray").schedule == solve(instance, 200_000).schedule


def test_the_dispatch_list_says_when_not_to_start_and_why():
    rows = dispatch_list(solve(cleans(now="2026-03-02T08:00")))
    assert rows["A", "10"]["do not start before"] == "2026-03-02 08:50:00"
    assert rows["A", "10"]["note"] == (
        "held for its Q-time of 30 min until step 20, which starts on FUR at 09:40"
    )
    # B follows A at once, so it needs no hold of its own.
    assert (rows["B", "10"]["do not start before"], rows["B", "10"]["note"]) == ("", "")
    assert (rows["B", "20"]["start by"], rows["B", "20"]["slack"]) == ("2026-03-02 09:40:00", "0")


def test_reticle_moves_are_listed():
    jobs = [
        {"id": name, "recipe": "L", "times": {machine: 20}, "reticle": "R", "weight": weight}
        for name, machine, weight in (("a", "S1", 2), ("b", "S2", 1))
    ]
    data = {"reticle_transport": 5, "machines": [{"id": "S1"}, {"id": "S2"}], "jobs": jobs}
    result = solve(fabsched.read(write_json("lots.json", data)))
    result.write("plan.xlsx")
    assert list(openpyxl.load_workbook("plan.xlsx")["reticle moves"].values)[1:] == [
        ("R", "the stocker", "S1", 0, 5, "a"),
        ("R", "S1", "S2", 25, 30, "b"),
    ]
    assert dispatch_list(result)["b", None]["note"] == "bring R from S1"


def test_tool_groups_follow_the_routes():
    instance = fabsched.read(EXAMPLE)
    reversed_machines = instance.model_copy(update={"machines": instance.machines[::-1]})
    assert [group.name for group in tool_groups(reversed_machines)] == ["WET", "OX", "CVD", "MET"]
