"""The rules of batch machines, on cases that are worked out by hand."""

import copy
import json
from pathlib import Path

import pytest

import fabsched
from problem.formats.reading import read_schedule
from problem.model.schedule import StoredSchedule
from problem.rules.checking import InvalidScheduleError, check
from problem.rules.lateness import explain_lateness
from tests.support.helpers import write_json

DATA = {
    "setup": {"default": 5},
    "batch_limits": {"A": {"min": 3, "max": 4}},
    "machines": [{"id": "F", "capacity": 6}, {"id": "S"}],
    "jobs": [
        {"id": "a", "recipe": "A", "times": {"F": 10}},
        {"id": "b", "recipe": "A", "times": {"F": 12}, "arrival": 2},
        {"id": "c", "recipe": "B", "times": {"F": 7, "S": 30}, "size": 5},
    ],
}
# a and b end at 14, one below their minimum for 12 minutes. c follows after a setup.
ROWS = [
    {"job": "a", "machine": "F", "batch": 1, "start": 2, "end": 14},
    {"job": "b", "machine": "F", "batch": 1, "start": 2, "end": 14},
    {"job": "c", "machine": "F", "batch": 2, "start": 19, "end": 26},
]
OBJECTIVE = 14 + 14 + 26 + 10 * 12


def instance_with(**changes):
    """Each change is named by the id of a job or a machine, or is a key of the instance."""
    data = copy.deepcopy(DATA)
    for member in data["jobs"] + data["machines"]:
        member |= changes.pop(member["id"], {})
    return fabsched.Instance.parse(data | changes, "lots.json")


def solve(instance, **options):
    return fabsched.solve(instance, evaluations=20_000, seed=1, executor="local", **options)


def test_a_batch_starts_after_its_last_job_and_lasts_as_long_as_its_longest():
    figures = check(instance_with(), StoredSchedule(jobs=ROWS))
    assert (figures.objective, figures.terms["shortfall"]) == (OBJECTIVE, 12)
    result = solve(instance_with())
    assert (result.objective, result.shortfall) == (OBJECTIVE, 12)
    assert {row.job: row.batch for row in result.schedule} == {"a": 1, "b": 1, "c": 2}


def test_the_rows_of_a_batch_need_not_follow_each_other():
    assert (
        check(instance_with(), StoredSchedule(jobs=[ROWS[0], ROWS[2], ROWS[1]])).objective
        == OBJECTIVE
    )


def test_a_minimum_is_cut_to_what_the_machine_takes():
    instance = instance_with(F={"capacity": 2}, c={"size": 2})
    assert check(instance, StoredSchedule(jobs=ROWS)).terms["shortfall"] == 0


@pytest.mark.parametrize(
    ("changes", "row", "fault"),
    [
        ({}, {"batch": None}, "b has no batch number"),
        ({}, {"end": 15}, "b runs from 2 to 15, but a in the same batch from 2 to 14"),
        ({"b": {"arrival": 3}}, {}, "b starts at 2, before it arrives at 3"),
        (
            {"b": {"times": {"F": 13}}},
            {},
            "the batch of a starts at 2 and ends at 14, but takes 13",
        ),
        ({"b": {"recipe": "B"}}, {}, "batch 1 of F mixes the recipes A and B"),
        ({"b": {"size": 4}}, {}, "batch 1 of F has a load of 5, but F takes at most 4"),
        ({"c": {"size": 7}}, {}, "batch 2 of F has a load of 7, but F takes at most 6"),
        ({"F": {"downtime": [[13, 15]]}}, {}, "the batch of a starts at 2 and overlaps"),
        ({"F": {"pinned": ["a", "b"]}}, {}, "F does not begin with its pinned a, b"),
        ({"F": {"capacity": None}}, {}, "b starts at 2, before F is ready at 14"),
    ],
)
def test_a_broken_rule_is_named(changes, row, fault):
    with pytest.raises(InvalidScheduleError, match=fault):
        check(instance_with(**changes), StoredSchedule(jobs=[ROWS[0], ROWS[1] | row, ROWS[2]]))


@pytest.mark.parametrize(
    ("changes", "fault"),
    [
        ({"a": {"size": 5}}, "job 'a': size: got 5, but its machines take at most 4"),
        ({"a": {"size": 0}}, "job 'a': size: got 0; it should be above 0"),
        ({"F": {"capacity": 0}}, "machine 'F': capacity: got 0"),
        ({"F": {"pinned": [["a", "c"]]}}, "the batch of 'a' mixes the recipes A and B"),
        ({"F": {"pinned": [["a", "b"]], "capacity": 1}}, "has a load of 2, but F takes at most 1"),
        ({"F": {"pinned": [["a", "b"]], "capacity": None}}, "has 2 jobs, but F has no capacity"),
        ({"F": {"pinned": [["a", "a"]]}}, "'a' is pinned twice"),
        ({"F": {"pinned": [[]]}}, "is a batch of 0 jobs"),
        ({"F": {"pinned": [["a", 7]]}}, "got 7; it should be a name"),
        ({"batch_limits": {"A": {"mn": 1}}}, "did you mean 'min'"),
        ({"batch_limits": {"a": {"min": 1}}}, "no job has the recipe 'a'; did you mean 'A'"),
    ],
)
def test_bad_input_is_refused(changes, fault):
    with pytest.raises(fabsched.InputError, match=fault):
        instance_with(**changes)


def test_decimal_sizes_add_up_exactly():
    sizes = {"a": {"size": 0.1}, "b": {"size": 0.2}, "F": {"capacity": 0.3}}
    assert [row.batch for row in solve(instance_with(**sizes)).schedule] == [1, 1, None]
    third = {"size": 1 / 3}
    result = solve(instance_with(a=third, b=third, F={"capacity": 1}))
    assert [row.batch for row in result.schedule] == [1, 1, None]


def test_a_pinned_batch_takes_no_further_job():
    result = solve(instance_with(F={"pinned": [["a"]]}))
    assert [row.job for row in result.schedule if row.batch == 1] == ["a"]


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_every_output_is_checked_and_replanned_with_its_batches(name):
    instance = instance_with(F={"pinned": [["a", "b"]]}, c={"weight": 9})
    assert (
        fabsched.read(write_json("lots.json", json.loads(instance.to_json()))).machines
        == instance.machines
    )
    result = solve(instance)
    result.write(name)
    assert check(instance, read_schedule(Path(name), instance)).objective == result.objective
    again = fabsched.solve(instance_with(), evaluations=1, initial=name, executor="local")
    assert again.objective == OBJECTIVE


def test_only_rows_on_a_batch_machine_have_a_batch():
    rows = json.loads(solve(instance_with(c={"size": 7})).to_json())["jobs"]
    assert {row["job"]: "batch" in row for row in rows} == {"a": True, "b": True, "c": False}


@pytest.mark.parametrize("changes", [{"b": {"recipe": "B"}}, {"b": {"size": 4}}])
def test_replanning_takes_apart_a_batch_that_is_no_longer_valid(changes):
    earlier = solve(instance_with())
    result = fabsched.solve(
        instance_with(**changes), evaluations=1, initial=earlier, executor="local"
    )
    batches = {row.job: row.batch for row in result.schedule}
    assert batches["a"] != batches["b"]


def test_a_checkpoint_keeps_the_batches():
    solve(instance_with(), checkpoint="saved")
    resumed = fabsched.solve(
        instance_with(), evaluations=1, checkpoint="saved", resume=True, executor="local"
    )
    assert resumed.objective == OBJECTIVE


def test_a_late_job_is_explained_by_its_batch():
    instance = instance_with(a={"deadline": 10}, objective={"excess": 1})
    (late,) = explain_lateness(instance, {"F": [["a", "b"], "c"]}, seconds=10)
    assert (late.excess, late.waited_for.id, late.ran_longer_for.id) == (4, "b", "b")
    # Alone, a ends at 10, b at 22 and c at 34, and two batches lack 2 each.
    alone = 10 + 22 + 34 + 10 * 2 * (10 + 12)
    on_time = late.best_on_time
    assert (on_time.position, on_time.joins, on_time.cost) == (1, False, alone - OBJECTIVE - 4)


def test_a_late_job_may_be_better_off_in_another_batch():
    instance = instance_with(b={"deadline": 20}, objective={"excess": 1})
    (late,) = explain_lateness(instance, {"F": ["a", "c", "b"]}, seconds=10)
    before = 10 + 22 + 39 + 19 + 10 * 2 * (10 + 12)
    best = late.best_other
    assert (best.position, best.joins, best.cost, late.behind) == (
        1,
        True,
        OBJECTIVE - before,
        ("a", "c"),
    )
