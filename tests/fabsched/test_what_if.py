"""What-if cases, with objectives worked out by hand."""

import csv
from pathlib import Path

import pytest

import fabsched
from fabsched import InputError
from problem.changes.carrying_over import carry_over
from problem.changes.replanning import PlanChanges, changed
from tests.support.helpers import call_command
from tests.support.routes import cleans
from tests.support.shift import instance_of, job

MACHINES = [{"id": "M", "downtime": [[15, 45]]}, {"id": "N"}]
JOBS = [job("a", 10), job("b", 10), job("c", {"N": 5}, "B")]
BUDGET = {"evaluations": 20_000, "seed": 1, "executor": "local"}


def test_each_case_has_its_own_best_plan():
    cases = {
        "tool": {"add": [{"like": "M"}]},
        "recipe": {"qualify": [{"recipe": "A", "machine": "N"}]},
        "slow": {"qualify": [{"recipe": "A", "machine": "N", "time": 30}]},
        "later": {"move_downtime": [{"machine": "M", "by": 5}]},
        "new": {"add": [{"like": "N", "id": "X"}], "qualify": [{"recipe": "A", "machine": "X"}]},
    }
    results = fabsched.what_if(instance_of(JOBS, MACHINES), cases, **BUDGET)
    objectives = {name: result.objective for name, result in results.items()}
    assert objectives == {"base": 70, "tool": 25, "recipe": 30, "slow": 50, "later": 35, "new": 25}


def test_a_further_furnace_serves_the_steps_of_routes():
    results = fabsched.what_if(cleans(), {"more": {"add": [{"like": "FUR"}]}}, **BUDGET)
    assert "FUR (2)" in {row.machine for row in results["more"].schedule}
    assert results["more"].objective < results["base"].objective


def test_a_further_tool_keeps_the_shifts_but_not_the_maintenance():
    machines = [{"id": "M", "downtime": [[5, 9], [60, 90]]}, {"id": "N", "downtime": [[60, 90]]}]
    instance = changed(instance_of(JOBS, machines), PlanChanges(add=[{"like": "M"}]))
    assert instance.machines[-1].downtime == ((60, 90),)


def test_a_moved_downtime_is_the_same_one_in_a_newer_export():
    def export(now, *downtime):
        return instance_of([job("a", 10)], [{"id": "M", "downtime": downtime}], now=now)

    changes = PlanChanges(move_downtime=[{"machine": "M", "by": 30}])
    earlier = export("2026-03-02T08:00", [60, 90], [600, 630])
    later = export("2026-03-02T08:30", [30, 60], [570, 600])
    carried, _ = carry_over(changes, earlier, later)
    assert changed(later, carried).machines[0].downtime == ((60, 90), (570, 600))
    carried, warnings = carry_over(changes, earlier, export("2026-03-02T10:00", [480, 510]))
    assert (carried.move_downtime, len(warnings)) == ([], 1)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "changes nothing"),
        ({"ad": []}, "add"),
        ({"add": [{"like": "X"}]}, "machine 'X'"),
        ({"add": [{"like": "M", "id": "N"}]}, "is there already"),
        ({"qualify": [{"recipe": "Z", "machine": "N"}]}, "no job needs it"),
        ({"qualify": [{"recipe": "A", "machine": "M"}]}, "already"),
        ({"move_downtime": [{"machine": "N", "by": 5}]}, "has no downtime"),
        ({"move_downtime": [{"machine": "M", "by": -20}]}, "in the past"),
    ],
)
def test_a_wrong_case_is_named(changes, words):
    with pytest.raises(InputError, match=f"case 'x'.*{words}"):
        fabsched.what_if(instance_of(JOBS, MACHINES), {"x": changes})


def test_the_command_writes_one_table():
    Path("lots.json").write_text(instance_of(JOBS, MACHINES).to_json())
    Path("cases.toml").write_text('[two]\nadd = [{like = "M"}, {like = "M"}]\n')
    cases = ["--add-tool", "M", "--qualify", "A=N", "--move-downtime", "M=5", "--down", "N"]
    options = ["--cases", "cases.toml", "--evaluations", 20_000, "--out", "cases.csv"]
    done = call_command("what-if", "lots.json", *cases, *options)
    rows = list(csv.DictReader(Path("cases.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["case"], row["objective"], row["change %"][:5]) for row in rows] == [
        ("base", "70", ""),
        ("another M", "25", "-64.2"),
        ("A on N", "30", "-57.1"),
        ("M's downtime 5 later", "35", "-50"),
        ("without N", "65", ""),  # one job cannot run, so that is no gain
        ("two", "25", "-64.2"),
    ]
    assert "-64.29" in done.stdout


@pytest.mark.parametrize(
    ("text", "limit"), [("islands = 1", 20), ("time_limit = 3", 3), ("evaluations = 9", None)]
)
def test_a_config_without_a_budget_leaves_each_case_its_default(monkeypatch, text, limit):
    Path("c.toml").write_text(text)
    limits = []
    monkeypatch.setattr(fabsched.api, "solve", lambda _, **own: limits.append(own["time_limit"]))
    fabsched.what_if(instance_of(JOBS, MACHINES), {}, config="c.toml")
    assert limits == [limit] * 2
