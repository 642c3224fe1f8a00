"""Valid instances of extreme shapes get a checked schedule."""

import pytest

import fabsched


def solve(data, **options):
    instance = fabsched.Instance.model_validate(data)
    return fabsched.solve(instance, evaluations=2000, seed=1, bound=False, **options)


def test_a_setup_that_dwarfs_the_only_job_which_is_pinned():
    time = 1.9999999999999998e-05
    jobs = [{"id": "a", "recipe": "A", "times": {"M": time}}]
    data = {"machines": [{"id": "M", "pinned": ["a"]}], "jobs": jobs, "setup": {"default": 19}}
    assert solve(data).objective == time


def test_a_thousand_windows_of_downtime_with_room_for_one_job_between_them():
    downtime = [[10 * n + 6, 10 * n + 10] for n in range(1000)]
    jobs = [{"id": f"J{n}", "recipe": "A", "times": {"M": 5}} for n in range(900)]
    result = solve({"machines": [{"id": "M", "downtime": downtime}], "jobs": jobs})
    assert result.objective == sum(10 * n + 5 for n in range(900))


@pytest.mark.thorough
def test_a_batch_of_thousands_stays_whole_in_a_replan():
    jobs = [{"id": f"J{n}", "recipe": "A", "times": {"F": 10}} for n in range(3000)]
    data = {"machines": [{"id": "F", "capacity": 3000}], "jobs": jobs}
    again = solve(data, initial=solve(data), change_cost=1)
    assert (again.objective, again.moved) == (30_000, ())
