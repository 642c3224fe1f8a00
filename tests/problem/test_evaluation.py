from fractions import Fraction

import pytest

from coordinator.kinds import encode
from fabsched import Instance
from problem.model.schedule import StoredSchedule
from problem.rules.checking import InvalidScheduleError, check
from problem.rules.evaluation import figures_of
from problem.rules.timing import rows_of, time_sequences

INSTANCE = Instance.model_validate(
    {
        "objective": {"completion": 1, "excess": 10, "makespan": 2},
        "setup": {"default": 4, "between": {"A": {"B": 1}}},
        "machines": [
            {"id": "M1", "recovery": 2, "recipe": "B", "downtime": [[12, 15], [11, 13]]},
            {"id": "M2", "pinned": ["c"]},
        ],
        "jobs": [
            {"id": "a", "recipe": "A", "times": {"M1": 3}, "weight": 2},
            {"id": "b", "recipe": "B", "times": {"M1": 2}, "deadline": 16, "excess_weight": 3},
            {"id": "c", "recipe": "A", "times": {"M1": 9, "M2": 1}, "arrival": 5},
        ],
    }
)
RUNS = time_sequences(INSTANCE, {"M1": ["a", "b"], "M2": ["c"]})


def stored(changes=(), **figures):
    rows = [dict(row) | dict(changes).get(row.job, {}) for row in rows_of(RUNS)]
    return StoredSchedule.model_validate({"jobs": rows, **figures})


def test_times_and_figures_worked_by_hand():
    assert [(run.start, run.end) for run in RUNS] == [(6, 9), (15, 17), (5, 6)]
    assert check(INSTANCE, stored()).named() == {
        "weighted_completion": 2 * 9 + 17 + 6,
        "excess": 3,
        "makespan": 17,
        "shortfall": 0,
        "tardiness": 0,
        "setup_time": 5,
        "reticle_moves": 0,
        "short_run": 0,
        "objective": 41 + 10 * 3 + 2 * 17,
    }


def test_a_later_start_than_needed_is_valid():
    assert check(INSTANCE, stored({"c": {"start": 7, "end": 8}})).objective == 107


@pytest.mark.parametrize(
    ("schedule", "words"),
    [
        (stored({"a": {"start": 5, "end": 8}}), "before M1 is ready at 6"),
        (stored({"c": {"start": 4, "end": 5}}), "before it arrives"),
        (stored({"c": {"end": 7}}), "but takes 1"),
        (stored({"b": {"start": 10, "end": 12}}), "downtime"),
        (stored({"a": {"machine": "M2"}}), "not qualified"),
        (stored({"a": {"job": "b"}}), "a appears 0 times"),
        (stored({"a": {"job": "z"}}), "z is not a job"),
        (stored({"c": {"machine": "M1", "start": 30, "end": 39}}), "pinned"),
        (stored(objective=104), "objective is given as 104, but is 105"),
        (stored(lower_bound=106), "lower_bound"),
    ],
)
def test_each_rule_is_checked(schedule, words):
    with pytest.raises(InvalidScheduleError, match=words):
        check(INSTANCE, schedule)


def two_jobs(first, second, deadline):
    jobs = [
        {"id": "a", "recipe": "A", "times": {"M": first}},
        {"id": "b", "recipe": "A", "times": {"M": second}, "deadline": deadline},
    ]
    return Instance.model_validate({"machines": [{"id": "M"}], "jobs": jobs})


def test_decimals_are_exact():
    instance = two_jobs(0.1, 0.2, deadline=0.3)
    figures = figures_of(instance, time_sequences(instance, {"M": ["a", "b"]}))
    assert (figures.terms["excess"], figures.objective) == (0, Fraction(4, 10))


def test_the_unit_of_time_does_not_reach_the_kernels():
    hours, seconds = encode(two_jobs(0.25, 1.5, 1)), encode(two_jobs(900, 5400, 3600))
    assert hours.units.exact
    assert hours.arrays.options.tolist() == seconds.arrays.options.tolist() == [(0, 1), (0, 6)]


def test_numbers_too_fine_for_64_bits_are_rounded_for_the_search():
    encoding = encode(two_jobs(1 / 3, 1e11 / 7, deadline=2 / 3))
    jobs = encoding.arrays.jobs
    rates = int(jobs["weight"].sum() + jobs["excess_weight"].sum())
    assert not encoding.units.exact
    assert 2**40 < rates * int(encoding.arrays.options["time"].sum()) <= 2**59


def crowd(count, **changes):
    jobs = [
        {"id": str(n), "recipe": str(n), "times": {"A": 0.25, "B": 0.5}, "deadline": 9}
        for n in range(count)
    ]
    data = {"machines": [{"id": "A"}, {"id": "B"}], "jobs": jobs} | changes
    return data, jobs


def test_times_that_stand_for_never_leave_the_others_distinct():
    data, jobs = crowd(1000, setup={"default": 1e12})
    jobs[0]["times"]["B"] = 1e12
    data["machines"][1]["downtime"] = [[100, 1e12]]
    options = encode(Instance.model_validate(data)).arrays.options
    assert options["time"][2:4].tolist() == [1, 2]


def test_small_weights_survive_beside_a_huge_one():
    data, jobs = crowd(500, objective={"excess": 1e7})
    jobs[0]["times"]["A"] = 47.333333333333336
    assert encode(Instance.model_validate(data)).arrays.jobs["weight"].min() >= 1


def test_equal_setup_tables_and_recipes_without_setups_take_no_room():
    assert encode(Instance.model_validate(crowd(8000)[0])).arrays.setups.size == 2
    machines = [{"id": name, "setup": {"default": 3}} for name in "AB"]
    assert encode(Instance.model_validate(crowd(9, machines=machines)[0])).arrays.setups.size == 90
