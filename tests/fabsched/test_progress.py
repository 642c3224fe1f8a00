"""Following a solve, and stopping it."""

import threading
import time

import pytest

import fabsched
from tests.support.helpers import FAB, TABLE3, wait_until

INSTANCE = fabsched.read(FAB / "fab-s10.json")


def test_progress_improves_and_a_callback_can_stop_the_search():
    stop, seen = threading.Event(), []

    def follow(progress):
        seen.append(progress)
        if len(seen) == 3:
            stop.set()

    result = fabsched.solve(INSTANCE, executor="local", stop=stop, on_progress=follow)
    objectives = [progress.objective for progress in seen]
    assert objectives == sorted(objectives, reverse=True)
    assert (result.stop_reason, result.objective) == ("interrupted", objectives[-1])
    assert 0 < seen[0].evaluations < seen[2].evaluations
    first = seen[0].result()
    assert (first.stop_reason, first.objective, first.gap) == (
        "running",
        objectives[0],
        seen[0].gap,
    )
    assert len(first.schedule) == 500


def test_a_stop_before_the_start_still_gives_a_schedule():
    (stop := threading.Event()).set()
    result = fabsched.solve(INSTANCE, stop=stop)
    assert (result.stop_reason, result.evaluations, len(result.schedule)) == ("interrupted", 0, 500)


def test_even_the_shortest_run_reports_its_end():
    seen, options = [], {"evaluations": 100, "executor": "local", "bound": False}
    result = fabsched.solve(fabsched.read(TABLE3), on_progress=seen.append, **options)
    assert (seen[-1].objective, seen[-1].lower_bound) == (result.objective, None)


@pytest.mark.slow
def test_a_slow_callback_does_not_leave_the_result_behind_the_search():
    seen = []

    def dawdle(progress):
        seen.append(progress)
        time.sleep(3 * (len(seen) == 1))

    result = fabsched.solve(INSTANCE, time_limit=2.5, executor="local", on_progress=dawdle)
    assert result.evaluations > seen[0].evaluations
    assert result.objective < seen[0].objective


def test_an_error_in_the_callback_ends_the_search_and_reaches_the_caller():
    before = set(threading.enumerate())
    with pytest.raises(ZeroDivisionError):
        fabsched.solve(INSTANCE, executor="local", on_progress=lambda _: 1 / 0)
    wait_until(lambda: set(threading.enumerate()) <= before)


def test_cores_set_the_default_number_of_islands_and_leave_a_repeatable_run_as_it_is():
    stop = threading.Event()
    timed = {"time_limit": 20, "stop": stop, "on_progress": lambda _: stop.set()}
    assert fabsched.solve(INSTANCE, cores=1, bound=False, **timed).islands == 1
    options = {"evaluations": 200_000, "seed": 1, "executor": "local", "bound": False}
    one_core, all_cores = (fabsched.solve(INSTANCE, cores=n, **options) for n in (1, None))
    assert one_core.schedule == all_cores.schedule
