"""Trials over a space of settings, chosen by Optuna and run by Ray Tune."""

import math
import os
import pickle
import queue
import threading
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from configs.space import Point, Space
from coordinator.cluster.node_checks import require_software, software
from coordinator.messages import Failure, Notice
from coordinator.studies.capacity import Capacity
from coordinator.studies.sampling import distributions_of, optuna_study
from coordinator.studies.tasks import RETRIES_AFTER_A_CRASH, value_or_failure
from coordinator.waiting import Wait, cluster_timeout

# Optuna draws its first trials at random, so they gain nothing from waiting for each other.
_RANDOM_TRIALS = 10
# A trial that takes this many times as long as the defaults did counts as hung.
_HANG_FACTOR = 50


class _Link:
    """What the thread that runs Tune shares with the one that follows it."""

    def __init__(self) -> None:
        self.events: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self.is_working = self.must_stop = False
        self.limiter: Any = None


# Tune pickles its callbacks, so they reach the link through a function and do not hold it.
_links: list[_Link] = []


def _link() -> _Link:
    return _links[-1]


@dataclass(frozen=True)
class TrialSeries:
    """The description of a series of trials: what to minimise, over which space, on what cores.

    `objective(subject, point, cores)` returns the score to minimise and details for the caller.
    `known` holds points that were scored earlier, for Optuna to learn from. `seconds` is about how
    long a trial takes. `joined` says that fabsched did not start this Ray, so it may grow.
    """

    objective: Callable[[Any, Point, int], tuple[float, Any]]
    subject: Any
    space: Space
    known: Sequence[tuple[Point, float]]
    trials: int
    cores: int
    parallel: int | None
    seed: int
    algorithm: str
    seconds: float
    joined: bool


def _trial(point: Point, series: TrialSeries, cores: int, expected: Any) -> dict[str, Any]:
    try:
        if expected:
            require_software(expected, str(point.get("algorithm", series.algorithm)))
        value: Any = series.objective(series.subject, point, cores)
        score = value[0]
    except Exception as error:  # Tune would only write the message to a file on this node
        score = math.inf
        value = Failure.of(error)
    return {"score": score, "value": pickle.dumps(value).hex()}


def _trials_at_once(series: TrialSeries, capacity: Capacity, cores: int, ended: int) -> int:
    """How many trials may be running or waiting for a CPU.

    Optuna should choose each with the latest results, so few are chosen before they can run. But
    an autoscaler adds nodes only for those that wait.
    """
    if series.parallel:
        return series.parallel
    fitting = sum(size // cores for size in capacity.sizes)
    if not series.joined:
        return max(1, fitting)
    random_trials_left = _RANDOM_TRIALS - len(series.known) - ended
    return max(fitting + 1, random_trials_left)


def _fit(series: TrialSeries, cores: int, at_once: int) -> None:
    # The caller stores the trials' results, so Tune's own logs are not needed.
    os.environ["TUNE_DISABLE_AUTO_CALLBACK_LOGGERS"] = "1"
    os.environ["TUNE_MAX_PENDING_TRIALS_PG"] = str(series.trials)  # the limiter decides
    from ray import tune
    from ray.tune.search import ConcurrencyLimiter
    from ray.tune.search.optuna import OptunaSearch

    class Reporter(tune.Callback):
        def on_step_end(self, iteration: int, trials: Any, **info: Any) -> None:
            _link().is_working = any(trial.status == "RUNNING" for trial in trials)

        def on_trial_complete(self, iteration: int, trials: Any, trial: Any, **info: Any) -> None:
            value = pickle.loads(bytes.fromhex(trial.last_result["value"]))
            _link().events.put((trial.config, value))

        def on_trial_recover(self, iteration: int, trials: Any, trial: Any, **info: Any) -> None:
            _link().events.put(Notice("A trial's worker died, so it runs again.", is_warning=True))

        def on_trial_error(self, iteration: int, trials: Any, trial: Any, **info: Any) -> None:
            cause = "its worker died again and again; its node may be short of memory"
            _link().events.put((trial.config, Failure(cause)))

    class StopOnRequest(tune.Stopper):
        def __call__(self, trial_id: str, result: dict[str, Any]) -> bool:
            return False

        def stop_all(self) -> bool:
            return _link().must_stop

    searcher = OptunaSearch(distributions_of(series.space), "score", "min", seed=series.seed)
    for point, score in series.known:
        searcher.add_evaluated_point(point, score)
    _link().limiter = ConcurrencyLimiter(searcher, at_once)
    expected = software() if series.joined else None
    trainable = tune.with_parameters(_trial, series=series, cores=cores, expected=expected)
    tune.Tuner(
        tune.with_resources(trainable, {"cpu": cores}),
        tune_config=tune.TuneConfig(
            search_alg=_link().limiter,
            num_samples=series.trials,
            reuse_actors=True,
            trial_dirname_creator=lambda trial: trial.trial_id,
        ),
        run_config=tune.RunConfig(
            name=f"sweep{len(_links)}",
            storage_path=str(Path.cwd()),
            callbacks=[Reporter()],
            stop=StopOnRequest(),
            verbose=0,
            failure_config=tune.FailureConfig(max_failures=RETRIES_AFTER_A_CRASH),
        ),
    ).fit()


def _run_series(
    series: TrialSeries, capacity: Capacity, cores: int
) -> Generator[tuple[Point, Any] | Notice]:
    """Run the trials on `cores` each. It ends early if no node is that large any more."""
    link = _Link()
    _links.append(link)

    def fit() -> None:
        try:
            _fit(series, cores, _trials_at_once(series, capacity, cores, 0))
            link.events.put(None)
        except Exception as error:
            link.events.put(error)

    threading.Thread(target=fit, daemon=True).start()
    limit = cluster_timeout() + _HANG_FACTOR * series.seconds
    usual = 60 + 3 * series.seconds
    hang = Wait("a running trial to end", limit, "run the same command again", usual)
    ended = 0
    while True:
        try:
            event = link.events.get(timeout=1)
        except queue.Empty:
            event = Notice(hang.check() if link.is_working else "")
        if event is None:
            return
        if isinstance(event, Exception):
            raise event
        yield event
        if has_ended := not isinstance(event, Notice):
            ended += 1
            hang.restart()
        yield capacity.follow(link.is_working or has_ended)
        link.must_stop = link.must_stop or capacity.cores_for(cores) < cores
        if link.limiter:
            link.limiter.max_concurrent = _trials_at_once(series, capacity, cores, ended)


def tune_settings(series: TrialSeries) -> Generator[tuple[Point, Any] | Notice]:
    """Yield each trial's point with the objective's value or a `Failure`, as they end."""
    capacity = Capacity()
    while series.trials:
        if (cores := capacity.cores_for(series.cores)) < series.cores:
            text = f"Trials get {cores} of their {series.cores} cores, as no node has more."
            yield Notice(text, is_warning=True)
        known = list(series.known)
        left = series.trials
        for event in _run_series(series, capacity, cores):
            yield event
            if not isinstance(event, Notice):
                left -= 1
                point, value = event
                if not isinstance(value, Failure):
                    known.append((point, value[0]))
        if not _link().must_stop:
            return
        seed = series.seed + series.trials - left  # so that the same points are not drawn again
        series = replace(series, known=known, trials=left, seed=seed)


def tune_here(series: TrialSeries) -> Generator[tuple[Point, Any]]:
    """As `tune_settings`, but in this process and one after another, without Ray."""
    study = optuna_study(series.space, series.known, series.seed)
    for _ in range(series.trials):
        trial = study.ask(distributions_of(series.space))
        value = value_or_failure(series.objective, series.subject, trial.params, series.cores)
        study.tell(trial, math.inf if isinstance(value, Failure) else value[0])
        yield trial.params, value
