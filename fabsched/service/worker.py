"""The process that holds the warm `Cluster`, and starts the queued runs in order of arrival.

It reports its `ServiceState` as lines of JSON on standard output, and ends as soon as its standard
input closes, which happens however the server dies. What it was running goes on after a restart.
"""

import os
import sys
import threading
import time
import traceback
from collections.abc import Callable
from functools import partial
from typing import IO, NamedTuple, NoReturn

from filelock import FileLock

import fabsched
from coordinator.families.resolution import load_settings, resolve
from coordinator.kinds import KINDS
from coordinator.processes import end_session, wake_when_orphaned
from coordinator.resources import local_cores
from coordinator.search.compilation import ensure_compiled
from coordinator.search.workload import built_in_packages
from fabsched.service.disk import has_room, once_there_is_room
from fabsched.service.execution import Execution
from fabsched.service.housekeeping import keep_house
from fabsched.service.models import RunSummary, ServiceState
from fabsched.service.options import ServiceOptions
from fabsched.service.store import RunStore

_POLL_SECONDS = 0.03
_HEALTH_SECONDS = 2
_RESTART_SECONDS = 30
_LOCK_SECONDS = 30  # the worker of a killed server ends at once
_WARMING_EVALUATIONS = 10_000


class _Active(NamedTuple):
    thread: threading.Thread
    stop: threading.Event
    cores: int


def _essential(work: Callable[[], object]) -> threading.Thread:
    """Start a thread whose failure ends the process, so that the server starts a new one."""

    def run() -> None:
        try:
            work()
        except BaseException:
            traceback.print_exc()
            os._exit(1)

    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    return thread


def _warm_cluster(address: str | None) -> fabsched.Cluster:
    """Solve a tiny instance of each kind, so that no run waits for an import."""
    cluster = fabsched.Cluster(address)
    try:
        for kind in KINDS.values():
            tiny = kind.warm_up_instance()
            fabsched.solve(
                tiny, cluster=cluster, islands=cluster.cores, evaluations=_WARMING_EVALUATIONS
            )
    except BaseException:
        cluster.close()
        raise
    return cluster


class Worker:
    def __init__(self, options: ServiceOptions, reports: IO[str]) -> None:
        self._options = options
        self._reports = reports
        self._store = RunStore(options.data)
        self._active: dict[str, _Active] = {}
        self._cluster: fabsched.Cluster | None = None
        self._failure = ""  # why there is no cluster; empty while one is starting

    def run(self) -> NoReturn:
        once_there_is_room(self._store.requeue_running)
        ensure_compiled(
            built_in_packages(), partial(self._report, "The kernels are being compiled.")
        )
        _essential(self._keep_cluster)
        _essential(partial(keep_house, self._store, self._options))
        while True:
            self._dispatch()
            time.sleep(_POLL_SECONDS)

    def _report(self, detail: str, **state: object) -> None:
        report = ServiceState.model_validate({"detail": detail} | state)
        print(report.model_dump_json(), file=self._reports)

    def _keep_cluster(self) -> NoReturn:
        while True:
            try:
                cluster = _warm_cluster(self._options.address)
            except (fabsched.SearchError, OSError) as error:
                self._failure = f"Ray could not be started: {error}"
                self._report(self._failure, has_failed=True)
                time.sleep(_RESTART_SECONDS)
                continue
            self._cluster = cluster
            self._failure = ""
            self._report(
                f"Ray is ready, with {cluster.cores} cores.", ready=True, cores=cluster.cores
            )
            # A busy Ray gets a second try.
            while cluster._ray.is_alive() or cluster._ray.is_alive():
                time.sleep(_HEALTH_SECONDS)
            self._cluster = None
            self._report("Ray has died, and is being replaced.")
            cluster.close()

    def _dispatch(self) -> None:
        # The order matters: a thread that has ended has already marked its run as finished.
        self._active = {run: each for run, each in self._active.items() if each.thread.is_alive()}
        unfinished = self._store.unfinished()
        cluster = self._cluster
        failure = self._failure
        for name, active in self._active.items():
            if unfinished.get(name, True):  # asked to stop, or deleted
                active.stop.set()
        total = cluster.cores if cluster else local_cores()
        is_next = bool(cluster or failure) and has_room(self._options.data)
        for name, must_stop in unfinished.items():
            free = total - sum(each.cores for each in self._active.values())
            if name in self._active or not (must_stop or (is_next and free > 0)):
                continue
            if not (run := self._store.find(name)):
                continue
            cores = min(run.options.cores or total, total)
            needed = 0 if must_stop else self._islands_at_once(run, cores)
            if is_next := needed <= free and is_next:
                self._start(run, cluster, cores, needed, failure)
            elif must_stop:
                self._start(run, None, cores, 0, "")

    @staticmethod
    def _islands_at_once(run: RunSummary, cores: int) -> int:
        try:
            return min(cores, len(resolve(load_settings(**run.options.settings()), cores).islands))
        except fabsched.InputError:  # its plug-in has been removed; the run will say so
            return 1

    def _start(
        self,
        run: RunSummary,
        cluster: fabsched.Cluster | None,
        cores: int,
        needed: int,
        failure: str,
    ) -> None:
        stop = threading.Event()
        is_local = run.options.executor == "local"
        if not needed:  # it was stopped while it waited, and gets the first schedule
            stop.set()
        warnings = [f"The search ran on threads. {failure}"] if failure and not is_local else []
        track = self._options.track and run.options.track is not False
        solve = Execution(self._store, run, stop).solve
        thread = _essential(partial(solve, None if is_local else cluster, cores, warnings, track))
        self._active[run.id] = _Active(thread, stop, needed)


def _end_with_the_server() -> NoReturn:
    """Ray's driver and the uploader end by themselves. Only compilers share this session."""
    sys.stdin.read()
    end_session(os.getpid())
    os._exit(0)


def work(options: ServiceOptions) -> NoReturn:
    # Keep the stream to the server from whatever a library or a plug-in prints.
    reports = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    wake_when_orphaned()
    _essential(_end_with_the_server)
    with FileLock(options.data / "worker.lock", timeout=_LOCK_SECONDS):
        Worker(options, reports).run()
