"""The supervisor's phases, with executors and a clock that do what the test says."""

import contextlib
import math
import queue
import threading

import pytest

import fabsched
from configs.settings import Settings
from coordinator.kinds import encode, first_plan
from coordinator.messages import Heartbeat, JoinError, Ready, SearchState, Snapshot
from coordinator.supervision.executors import ExecutorChoice
from coordinator.supervision.record import RunRecord, Start
from coordinator.supervision.supervisor import Phase, Supervisor
from coordinator.supervision.task_maker import TaskMaker
from islands.protocol import Scored
from tests.support.helpers import TABLE3

ARRAYS = encode(fabsched.read(TABLE3)).arrays


class Script:
    """Stands for one search or preparation."""

    def __init__(self):
        self._messages = queue.Queue()
        self._tasks = queue.Queue()
        self.has_ended = threading.Event()

    def run(self, task):
        self._tasks.put(task)
        for message in iter(self._messages.get, None):
            try:
                if isinstance(message, Exception):
                    self.thread = threading.current_thread()
                    raise message
                yield message
            finally:
                self._messages.task_done()

    def say(self, message):
        """Return once the supervisor can hear it."""
        self._messages.put(message)
        self._messages.join()
        if isinstance(message, Exception):
            self.thread.join()

    def task(self):
        return self._tasks.get(timeout=30)

    def end(self):
        self._messages.put(None)
        self.has_ended.set()


class FakeExecutor:
    def __init__(self, name, cores):
        self.name = name
        self.cores = lambda: cores
        self.script = Script()

    def search(self, task, stop_time):
        return self.script.run(task)

    def close(self):
        self.script.end()


class FakeColdRay(FakeExecutor):
    def __init__(self):
        super().__init__("ray", 8)
        self.preparation = Script()

    def prepare(self, task):
        return self.preparation.run(task)

    def close(self):
        self.preparation.end()
        super().close()


class Run:
    """A supervisor with 2 cores for threads and 8 on Ray."""

    def __init__(self, ray, choice, settings):
        self.now = 0.0
        self.ray = ray
        self.has_started_ray = False
        self.threads = []
        self.announced = []
        self.record = RunRecord(Start())
        tasks = TaskMaker(ARRAYS, settings, 1, self.record)
        choice = ExecutorChoice(start_ray=self._start_ray, start_threads=self._threads, **choice)
        stop_time = settings.seconds or math.inf
        self.supervisor = Supervisor(
            tasks, choice, stop_time, self.announced.append, lambda: self.now
        )

    def _start_ray(self):
        self.has_started_ray = True
        if isinstance(self.ray, Exception):
            raise self.ray
        return self.ray

    def _threads(self):
        executor = FakeExecutor("local", 2)
        self.threads.append(executor.script)
        return executor

    def hear(self, script, message):
        script.say(message)
        self.supervisor.step()
        return self.supervisor.phase

    def wait(self, seconds):
        for _ in range(round(seconds / 0.05)):
            self.now += 0.05
            self.supervisor.step()
        return self.supervisor.phase


@pytest.fixture
def start():
    with contextlib.ExitStack() as cleanup:

        def started(ray=None, choice=(), **settings):
            run = Run(ray or FakeColdRay(), dict(choice), Settings(**settings))
            cleanup.enter_context(run.supervisor)
            return run

        yield started


def found(cost, evaluations=100, seconds=1.0, **fields):
    return Snapshot(Scored(cost, first_plan(ARRAYS)), evaluations, seconds, **fields)


def on_ray(start, **settings):
    run = start(FakeExecutor("ray", 8), **settings)
    assert run.hear(run.ray.script, found(50)) is Phase.ON_RAY
    return run


def test_threads_bridge_the_start_of_ray_which_goes_on_from_their_state(start):
    run = start(time_limit=100)
    (threads,) = run.threads
    bridge = threads.task()
    assert (bridge.cores, bridge.reports_state) == (1, True)  # one core is left for Ray's start
    first = found(50, bound=7, state=SearchState({}, (), {}))
    assert run.hear(threads, first) is Phase.BRIDGING
    assert run.hear(run.ray.preparation, Ready()) is Phase.AWAITING_RAY
    task = run.ray.script.task()
    assert (task.initial is first.best.plan, len(task.algorithm.islands)) == (True, 8)
    assert task.state is first.state
    assert (threads.has_ended.wait(30), len(run.announced)) == (True, 1)

    assert run.hear(run.ray.script, found(60, evaluations=5, bound=3)) is Phase.ON_RAY
    latest = run.record.latest
    assert (latest.best.cost, latest.evaluations, latest.bound) == (50, 105, 7)


def test_a_ray_that_is_never_ready_is_given_up_after_half_of_the_time(start):
    run = start(time_limit=100)
    assert run.wait(49) is Phase.BRIDGING
    assert run.wait(2) is Phase.ON_THREADS
    assert "Ray was not ready after 50" in run.record.warnings[0]
    assert run.ray.preparation.has_ended.wait(30)


def test_compiling_on_the_nodes_is_announced_once_and_is_outside_the_limit(start):
    run = start(time_limit=30)
    for seconds in range(1, 61):
        run.hear(run.ray.preparation, Heartbeat(has_begun=False, compiling_seconds=seconds))
        assert run.wait(1) is Phase.BRIDGING
    assert run.hear(run.ray.preparation, Ready()) is Phase.AWAITING_RAY
    assert ["Compiling" in text for text in run.announced] == [True, False]


@pytest.mark.parametrize(("is_warm", "phase"), [(True, "AWAITING_RAY"), (False, "ON_THREADS")])
def test_a_short_run_waits_only_for_a_warm_ray(start, is_warm, phase):
    run = start(FakeExecutor("ray", 8), {"is_warm": is_warm}, time_limit=1.2)
    assert run.wait(0.3) is Phase[phase]
    assert run.wait(0.2) is Phase.ON_THREADS


def test_a_silent_ray_is_left_but_a_pause_of_this_process_is_no_silence(start):
    run = on_ray(start, time_limit=1000)
    run.now += 300
    assert run.wait(7.5) is Phase.ON_RAY
    run.hear(run.ray.script, Heartbeat())
    assert run.wait(7.5) is Phase.ON_RAY
    assert run.wait(1) is Phase.ON_THREADS
    assert "no word from Ray in 8 s" in run.record.warnings[0]


def test_after_a_failure_fewer_islands_go_on_from_the_best(start):
    run = on_ray(start, time_limit=100)
    assert run.hear(run.ray.script, RuntimeError("lost")) is Phase.ON_THREADS
    task = run.threads[0].task()
    assert (task.initial is run.record.latest.best.plan, len(task.algorithm.islands)) == (True, 2)
    run.hear(run.threads[0], RuntimeError("again"))
    assert (run.record.latest.stop_reason, run.record.latest.best.cost) == ("failure", 50)


def test_a_failure_just_before_the_end_keeps_the_best_and_starts_nothing(start):
    run = on_ray(start, time_limit=100)
    run.now = 99
    run.hear(run.ray.script, RuntimeError("lost"))
    assert (run.record.latest.stop_reason, run.threads) == ("failure", [])


def test_a_ray_that_cannot_start_leaves_a_repeatable_run_all_its_islands(start):
    run = start(OSError("no room"), evaluations=1000, islands=7)
    assert (run.supervisor.phase, "no room" in run.record.warnings[0]) == (Phase.ON_THREADS, True)
    assert len(run.threads[0].task().algorithm.islands) == 7


def test_a_named_cluster_that_cannot_be_joined_is_an_error(start):
    run = start(time_limit=100)
    with pytest.raises(JoinError):
        run.hear(run.ray.preparation, JoinError("head:1", "refused"))


@pytest.mark.parametrize(
    "first", [found(50, evaluations=34), found(50, evaluations=1, stop_reason="optimal")]
)
def test_evaluations_that_end_before_ray_would_pay_stay_on_threads(start, first):
    run = start(choice={"ray_pays_from": 30}, evaluations=1000)
    assert run.hear(run.threads[0], first) is Phase.ON_THREADS
    assert (run.has_started_ray, run.record.latest.evaluations) == (False, first.evaluations)


@pytest.mark.parametrize("first", [found(50, evaluations=33), None])
def test_a_longer_budget_starts_again_on_ray_so_that_it_repeats(start, first):
    run = start(choice={"ray_pays_from": 30}, evaluations=1000)
    assert (run.hear(run.threads[0], first) if first else run.wait(5.1)) is Phase.AWAITING_RAY
    task = run.ray.script.task()
    assert (task.evaluations, task.initial, run.record.latest.best) == (1000, None, None)
    assert run.threads[0].has_ended.wait(30)


def test_the_run_ends_on_time_or_on_request_whatever_the_search_does(start):
    late, stopped = on_ray(start, time_limit=100), on_ray(start, time_limit=100)
    stop = threading.Event()
    late.now = 100
    assert [each.stop_reason for each in late.supervisor.watch(stop)] == ["time_limit"]
    stop.set()
    assert [each.stop_reason for each in stopped.supervisor.watch(stop)] == ["interrupted"]


def test_a_few_evaluations_start_no_ray(monkeypatch):
    monkeypatch.setattr("coordinator.supervision.executors._ray_process", pytest.fail)
    result = fabsched.solve(fabsched.read(TABLE3), evaluations=300)
    assert (result.executor, result.warnings) == ("local", ())
