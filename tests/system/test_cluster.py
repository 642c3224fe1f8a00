"""`fabsched.Cluster` on a real Ray. The tests share one, and the last ones damage it."""

import contextlib
import threading
from concurrent.futures import ThreadPoolExecutor

import psutil
import pytest

import fabsched
from coordinator.processes import is_alive
from tests.support.helpers import FAB, TABLE3, TABLE14, named, wait_until
from tests.support.marks import thorough

pytestmark = pytest.mark.slow

LARGE = fabsched.read(FAB / "iid-s1.json")
REPEATABLE = {"evaluations": 200_000, "seed": 7, "bound": False}


@pytest.fixture(scope="module")
def others():
    """Processes of earlier tests, such as a Ray head, which must be left alone."""
    return set(psutil.Process().children())


@pytest.fixture(scope="module")
def cluster(others):
    with fabsched.Cluster(cores=2) as started:
        yield started
        drivers = set(psutil.Process().children()) - others
        own = [each for driver in drivers if is_alive(driver) for each in named(driver, "")]
    assert not any(map(is_alive, own))


def processes(others, title):
    """Those of the cluster's processes that have this in their title, without its driver."""
    (driver,) = (p for p in psutil.Process().children() if p not in others and is_alive(p))
    return set(named(driver, title))


def repeats_the_local_run(cluster, path=TABLE14, **options):
    instance = fabsched.read(path)
    warm = fabsched.solve(instance, cluster=cluster, **REPEATABLE, **options)
    local = fabsched.solve(instance, executor="local", **REPEATABLE, **options)
    return (warm.executor, warm.schedule) == ("ray", local.schedule)


@contextlib.contextmanager
def running(cluster, **options):
    """A solve on another thread, which is stopped at the end. Yields it, and its first progress."""
    stop, has_begun = threading.Event(), threading.Event()
    with ThreadPoolExecutor(1) as thread:
        options |= {"cluster": cluster, "stop": stop, "on_progress": lambda _: has_begun.set()}
        try:
            yield thread.submit(fabsched.solve, LARGE, **options), has_begun
        finally:
            stop.set()


def test_solves_reuse_the_same_actors_and_repeat_the_local_runs(cluster, others, caplog):
    before = processes(others, "ray::Island") | processes(others, "ray::Coordinator")
    assert repeats_the_local_run(cluster)
    assert fabsched.solve(LARGE, cluster=cluster, time_limit=3).executor == "ray"
    assert repeats_the_local_run(cluster, TABLE3, cores=1)
    assert repeats_the_local_run(cluster, algorithm="mspheda")
    assert (len(before), all(map(is_alive, before)), caplog.text) == (4, True, "")


def test_a_run_too_short_for_a_cold_ray_still_uses_the_warm_one(cluster):
    result = fabsched.solve(LARGE, cluster=cluster, time_limit=1.4)
    assert (result.executor, result.warnings) == ("ray", ())


def test_two_solves_share_the_cores_and_a_third_waits_its_turn(cluster):
    with running(cluster, cores=1) as (first, first_began), contextlib.ExitStack() as second_runs:
        second, second_began = second_runs.enter_context(running(cluster, cores=1))
        assert first_began.wait(60)
        assert second_began.wait(60)
        with running(cluster, cores=1) as (third, third_began):
            assert not third_began.wait(2)
            second_runs.close()
            assert third_began.wait(60)
    results = [each.result() for each in (first, second, third)]
    assert {(r.executor, r.islands, r.stop_reason) for r in results} == {("ray", 1, "interrupted")}


def test_a_solve_that_waits_can_be_stopped(cluster):
    with running(cluster) as (_, began):
        assert began.wait(60)
        with running(cluster) as (waiting, _):
            pass
    assert (waiting.result().evaluations, len(waiting.result().schedule)) == (0, 500)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"cores": 3}, "the cluster has 2"), ({"executor": "local"}, "drop one of them")],
)
def test_settings_that_do_not_fit_the_cluster_are_refused(cluster, options, words):
    with pytest.raises(fabsched.InputError, match=words):
        fabsched.solve(LARGE, cluster=cluster, **options)


def test_actors_that_die_while_idle_or_at_work_are_replaced(cluster, others, caplog):
    with running(cluster) as (solve, began):
        assert began.wait(60)
        wait_until(lambda: processes(others, "ray::Island.search")).pop().kill()
        wait_until(lambda: "failed, and restarts" in caplog.text)
    assert solve.result().executor == "ray"
    assert repeats_the_local_run(cluster)
    for victim in processes(others, "ray::Coordinator"):
        victim.kill()
    assert repeats_the_local_run(cluster)


@pytest.mark.thorough
def test_short_solves_in_a_row_get_back_to_ray_after_a_fault(cluster, others):
    def searches_on_ray():
        result = fabsched.solve(LARGE, cluster=cluster, time_limit=1)
        return result.executor == "ray" and result.evaluations

    for victim in processes(others, "ray::Coordinator") | processes(others, "ray::Island"):
        victim.kill()
    assert wait_until(searches_on_ray, 90) > 0


def test_a_silent_coordinator_leaves_the_running_solve_to_threads(cluster, others, caplog):
    with running(cluster) as (solve, began):
        assert began.wait(60)
        wait_until(lambda: processes(others, "ray::Coordinator.")).pop().suspend()
        wait_until(lambda: "Searching on in this process" in caplog.text)
    assert solve.result().executor == "local"


@pytest.mark.parametrize("solves_again", [thorough(True), False])
def test_a_dead_ray_leaves_the_running_solve_to_threads_and_is_replaced(
    cluster, others, caplog, solves_again
):
    with running(cluster) as (solve, began):
        assert began.wait(60)
        for victim in processes(others, ""):
            with contextlib.suppress(psutil.NoSuchProcess):
                victim.kill()
        wait_until(lambda: "Searching on in this process" in caplog.text)
    assert solve.result().executor == "local"
    if solves_again:
        assert repeats_the_local_run(cluster)
        assert "is started again" in caplog.text
