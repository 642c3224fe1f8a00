"""The functions that `fabsched` exports."""

import logging
import os
import threading
import time
from pathlib import Path

from configs.settings import Executor, Settings
from fabsched.result import Result
from fabsched.run import Run
from fabsched.tracking.solve_run import track_run
from problem.formats import read_instance
from problem.instance import Instance

logger = logging.getLogger("fabsched")


def read(path: str | os.PathLike[str]) -> Instance:
    """Read an instance file. Raises `InputError` with the place and the fix if it is wrong."""
    return read_instance(Path(path))


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    algorithm: str | None = None,
    config: str | os.PathLike[str] | None = None,
    islands: int | None = None,
    executor: Executor | None = None,
    address: str | None = None,
    bound: bool | None = None,
    track: bool = False,
) -> Result:
    """Search for the best schedule. The arguments are the options of `fabsched solve`.

    `time_limit` counts from this call. It is 180 seconds, unless `evaluations` is given.
    An argument left at None takes its value from the TOML file `config`, or else its default.
    """
    began = time.monotonic()
    if not isinstance(instance, Instance):
        raise TypeError(
            f"solve() takes an Instance, not {type(instance).__name__}; make one with "
            "fabsched.read(path) or fabsched.Instance.model_validate(data)"
        )
    settings = Settings.load(
        Path(config) if config else None,
        time_limit=time_limit,
        evaluations=evaluations,
        seed=seed,
        algorithm=algorithm,
        islands=islands,
        executor=executor,
        address=address,
        bound=bound,
    )
    with Run(instance, settings, began, lambda: logger.info("Compiling the kernels, once.")) as run:
        result = run.solve(threading.Event())
    if track:
        track_run(run, result)
    return result
