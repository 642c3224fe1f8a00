"""The functions that `fabsched` exports."""

import logging
import os
import threading
import time
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Literal

from configs.read_options import ReadOptions
from configs.settings import ExecutorName
from coordinator.families.resolution import load_settings
from fabsched.result import Result
from fabsched.solving.solver import Solver
from problem.evaluation import Sequences
from problem.formats import read_instance, read_sequences
from problem.instance import Instance

logger = logging.getLogger("fabsched")

_Path = str | os.PathLike[str]


def read(
    path: _Path,
    *,
    machines: _Path | None = None,
    setups: _Path | None = None,
    downtime: _Path | None = None,
    setup: float | None = None,
    now: datetime | str | None = None,
    deadline_on: Literal["end", "start"] | None = None,
    sheet: str | None = None,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    dates: Literal["dmy", "mdy"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
) -> Instance:
    """Read an instance: JSON, a workbook or a table. The arguments are the command's options.

    Raises `InputError` with the place and the fix of all that is wrong.
    """
    options = {
        "machines": machines,
        "setups": setups,
        "downtime": downtime,
        "setup": setup,
        "now": now,
        "deadline_on": deadline_on,
        "sheet": sheet,
        "columns": dict(columns or {}),
        "encoding": encoding,
        "dates": dates,
        "decimal": decimal,
    }
    return read_instance(Path(path), ReadOptions.parse(options, "options"))


def _sequences(initial: Result | _Path | None) -> Sequences | None:
    if isinstance(initial, Result):
        return initial._sequences
    return None if initial is None else read_sequences(Path(initial))


def solve(
    instance: Instance,
    *,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    algorithm: str | None = None,
    config: _Path | None = None,
    islands: int | None = None,
    executor: ExecutorName | None = None,
    address: str | None = None,
    bound: bool | None = None,
    initial: Result | _Path | None = None,
    change_cost: float | None = None,
    checkpoint: _Path | None = None,
    resume: bool | None = None,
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
    settings = load_settings(
        Path(config) if config else None,
        time_limit=time_limit,
        evaluations=evaluations,
        seed=seed,
        algorithm=algorithm,
        islands=islands,
        executor=executor,
        address=address,
        bound=bound,
        change_cost=change_cost,
        checkpoint=checkpoint,
        resume=resume,
    )
    with Solver(
        instance,
        settings,
        began,
        _sequences(initial),
    ) as solver:
        result = solver.solve(threading.Event(), logger.info)
    if track:
        from fabsched.tracking.solve_run import track_run

        track_run(solver, result)
    return result
