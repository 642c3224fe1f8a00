"""Trials over a space of settings, chosen by Optuna and run by Ray Tune."""

import math
import os
import pickle
import queue
import threading
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from configs.space import Dimension, Point, Space
from coordinator.cluster.nodes import largest_node, node_cores
from coordinator.messages import Failure
from coordinator.studies.tasks import RETRIES_AFTER_A_CRASH

# Tune pickles its callbacks, so they cannot hold the queue themselves.
_events: queue.SimpleQueue[Any] = queue.SimpleQueue()


@dataclass(frozen=True)
class TrialSeries:
    """The description of a series of trials: what to minimise, over which space, on what cores.

    `objective(subject, point, cores)` returns the score to minimise and details for the caller.
    `known` holds points that were scored earlier, for Optuna to learn from.
    """

    objective: Callable[[Any, Point, int], tuple[float, Any]]
    subject: Any
    space: Space
    known: Sequence[tuple[Point, float]]
    trials: int
    cores: int
    parallel: int | None
    seed: int


def _distribution(dimension: Dimension) -> Any:
    from optuna import distributions

    if not dimension.is_range:
        return distributions.CategoricalDistribution(dimension.values)
    low, high = dimension.values
    if isinstance(low, int):
        return distributions.IntDistribution(low, high, log=dimension.log)
    return distributions.FloatDistribution(low, high, log=dimension.log)


def _trial(point: Point, series: TrialSeries, cores: int) -> dict[str, Any]:
    try:
        value: Any = series.objective(series.subject, point, cores)
        score = value[0]
    except Exception as error:  # Tune would only write the message to a file on this node
        score, value = math.inf, Failure.of(error)
    return {"score": score, "value": pickle.dumps(value).hex()}


def _report(event: object) -> None:
    _events.put(event)


def _fit(series: TrialSeries) -> None:
    # The caller stores the trials' results, so Tune's own logs are not needed.
    os.environ["TUNE_DISABLE_AUTO_CALLBACK_LOGGERS"] = "1"
    from ray import tune
    from ray.tune.search.optuna import OptunaSearch

    class Reporter(tune.Callback):
        def on_trial_complete(self, iteration: int, trials: Any, trial: Any, **info: Any) -> None:
            _report((trial.config, pickle.loads(bytes.fromhex(trial.last_result["value"]))))

        def on_trial_error(self, iteration: int, trials: Any, trial: Any, **info: Any) -> None:
            _report((trial.config, Failure("its worker died again and again")))

    space = {key: _distribution(dimension) for key, dimension in series.space.items()}
    searcher = OptunaSearch(space, "score", "min", seed=series.seed)
    for point, score in series.known:
        searcher.add_evaluated_point(point, score)
    cores = min(series.cores, largest_node())
    trainable = tune.with_parameters(_trial, series=series, cores=cores)
    tune.Tuner(
        tune.with_resources(trainable, {"cpu": cores}),
        tune_config=tune.TuneConfig(
            search_alg=searcher,
            num_samples=series.trials,
            # Choose no more trials than can run at once, so that Optuna picks each one with the
            # latest results.
            max_concurrent_trials=series.parallel
            or sum(each // cores for each in node_cores().values()),
            reuse_actors=True,
            trial_dirname_creator=lambda trial: trial.trial_id,
        ),
        run_config=tune.RunConfig(
            name="sweep",
            storage_path=str(Path.cwd()),
            callbacks=[Reporter()],
            verbose=0,
            failure_config=tune.FailureConfig(max_failures=RETRIES_AFTER_A_CRASH),
        ),
    ).fit()


def tune_settings(series: TrialSeries) -> Generator[tuple[Point, Any]]:
    """Yield each trial's point with the objective's value or a `Failure`, as they end."""

    def fit() -> None:
        try:
            _fit(series)
            _report(None)
        except Exception as error:
            _report(error)

    threading.Thread(target=fit, daemon=True).start()
    for event in iter(_events.get, None):
        if isinstance(event, Exception):
            raise event
        yield event
