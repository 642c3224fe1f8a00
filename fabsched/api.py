"""The functions that `fabsched` exports."""

import logging
import os
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

from configs.input.errors import error_at
from configs.input.finding import place_of
from configs.read_options import ReadOptions
from configs.settings import ExecutorName, Settings, read_settings
from coordinator.families.resolution import load_settings
from fabsched.cluster import Cluster
from fabsched.comparing import PlanAgainstActual, plan_against_actual
from fabsched.result import Result
from fabsched.solving.progress import Progress, reporting_to
from fabsched.solving.solver import Solver
from fabsched.what_if_cases import case_instances, case_time_limit, solved_cases
from problem.changes.clock import on_clock_of
from problem.formats.reading import History, read_earlier_plan, read_instance
from problem.model.instance import Instance
from problem.model.schedule import ScheduledJob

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
    dates: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal: Literal["point", "comma"] | None = None,
    mapping: _Path | None = None,
    times: _Path | None = None,
    shifts: _Path | None = None,
    sheets: Mapping[str, str] | None = None,
    timezone: str | None = None,
    unit: Literal["ms", "s", "min", "h", "d", "week"] | None = None,
    hidden: Literal["read", "skip"] | None = None,
    batch_limits: _Path | None = None,
    strict: bool = False,
    min_run: int | None = None,
    fill_until: float | None = None,
) -> Instance:
    """Read an instance from JSON, a workbook, a CSV or TSV table, or a benchmark set's file.

    The keyword arguments are the command's options for reading an instance.

    Args:
        path: The file. A table or a workbook holds the jobs.
        machines: A table of the machines. It wins over a workbook's sheet.
        setups: A table of the setups between recipes.
        downtime: A table of the times at which machines are down.
        setup: The setup for any change of recipe that no table lists.
        now: The present, as a timestamp or the word `now`. With it, a table may hold timestamps,
            and plain numbers are minutes.
        deadline_on: Whether a job must have ended by its deadline, or only have started.
        sheet: The workbook's sheet that holds the jobs.
        columns: The meaning of headings that are not understood, as `{"Prio2": "weight"}` or
            `{"Prio2": "weight, low is urgent"}`.
        encoding: The code page of a text file that is not Unicode, such as `cp1252`.
        dates: Whether 03/04/2026 has the day first (`dmy`), the month or the year.
        decimal: Whether the decimal mark in 1,234 or 1.234 is the point or the comma.
        mapping: A mapping file, as `fabsched inspect --save` writes it. Other arguments win.
        times: A table of the processing times by recipe and machine.
        shifts: A table of the times at which machines can work.
        sheets: The kind of table that a sheet holds, as `{"Plan": "downtime", "Old": "ignore"}`.
        timezone: The fab's time zone, such as `Europe/Berlin`, for timestamps that name none.
        unit: The unit of plain numbers in columns that state none. They are turned into minutes.
        hidden: Whether a workbook's hidden rows and columns are read. By default they are, with a
            warning.
        batch_limits: A table of the least and the most load of each recipe's batches.
        strict: Refuse any sheet, column or word that `mapping` does not have.
        min_run: The minimum run of each recipe that has none of its own.
        fill_until: No batch below its minimum starts within this time from now.

    Raises:
        InputError: With the place of everything that is wrong or unclear, and how to fix it.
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
        "mapping": mapping,
        "times": times,
        "shifts": shifts,
        "sheets": dict(sheets or {}),
        "timezone": timezone,
        "unit": unit,
        "hidden": hidden,
        "batch_limits": batch_limits,
        "strict": strict,
        "min_run": min_run,
        "fill_until": fill_until,
    }
    return read_instance(Path(path), ReadOptions.parse(options, "options"))


def _rows_in(
    plan: Result | _Path | None, instance: Instance, needs_times: bool = False
) -> Sequence[ScheduledJob] | None:
    """Those of a result or of a schedule's file, by the instance's clock."""
    if isinstance(plan, Result):
        return on_clock_of(instance, plan.schedule, plan._instance.timestamp(0))
    if plan is None:
        return None
    return read_earlier_plan(Path(plan), ReadOptions()).rows_for(instance, needs_times)


def _require_fit(cluster: Cluster, settings: Settings) -> None:
    if not isinstance(cluster, Cluster):
        raise TypeError(f"cluster takes a fabsched.Cluster, not {cluster!r}; or give an address")
    if settings.address or settings.executor == "local":
        rival = "an address" if settings.address else "the executor 'local'"
        raise error_at(
            "options", f"both a cluster and {rival} are given; drop one of them", kind="conflict"
        )
    if settings.cores and settings.cores > cluster.cores:
        raise error_at(
            place_of("options", "cores"),
            f"got {settings.cores}; the cluster has {cluster.cores}",
            kind="conflict",
        )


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
    cluster: Cluster | None = None,
    cores: int | None = None,
    stop: threading.Event | None = None,
    on_progress: Callable[[Progress], object] | None = None,
    margin: float | None = None,
    freeze: float | None = None,
    baseline: Result | _Path | None = None,
) -> Result:
    """Search for the best schedule, and check it against the instance.

    A setting that is left at None takes its value from the file `config`, or else its default.

    Args:
        instance: The problem, from `read` or `Instance.model_validate`.
        time_limit: Seconds from this call to its result. It is 180, unless `evaluations` is given.
            Compiling the kernels, and waiting for a `cluster`'s cores, do not count.
        evaluations: A budget of work. With the same `seed` and `islands`, it gives the same
            schedule on every executor and any number of cores.
        seed: The seed of the search. By default one is drawn, and reported in the result.
        algorithm: The name of a built-in algorithm or a plug-in's. The default is `hybrid`.
        config: A TOML file with any of these settings, and with the algorithm's parameters.
        islands: How many searches run side by side. The default is the algorithm's own.
        executor: `ray`, `local` for threads, or `auto`, which takes Ray for a run of 30 s or more.
        address: `HOST:PORT` of a Ray cluster to join for this one solve.
        bound: True lets the lower bound run until it converges, and False leaves it out. By
            default, `hybrid` gives it a fifth of the CPU time.
        initial: A result or a schedule file to start from. The new result is never worse, and
            keeps what it would gain nothing by changing.
        change_cost: What the search adds to the objective for each job that changes its machine,
            its order or its batch from `initial`. The reported objective does not include it.
        checkpoint: A folder in which the best schedule is saved every second.
        resume: Whether to go on from the schedule in `checkpoint`.
        track: Whether to record the run in MLflow.
        cluster: A running `Cluster` to search on, in place of `executor` and `address`.
        cores: The most cores that the islands use at once. On a `cluster`, the solve waits until
            that many are free, so solves that each ask for a part run at the same time.
        stop: Setting this event, from any thread, ends the search. The result is then the best
            schedule so far, with the `stop_reason` `interrupted`.
        on_progress: Called on this thread with a `Progress`, about five times a second from the
            first schedule on. The search goes on meanwhile. If it raises, the search ends, and
            the exception passes through `solve`.
        margin: The search treats every Q-time and deadline as this much shorter. The result's
            figures are for the real ones, and it has no lower bound.
        freeze: What `initial` starts within this time from now keeps its machine, its order and
            its batch. If anything is frozen, the result has no lower bound.
        baseline: A schedule file or a dispatch list of your own, to be compared like the rules.

    Raises:
        InputError: If a setting is wrong, or the algorithm does not support the instance.
        SearchError: If the search cannot run, as when a named cluster cannot be joined.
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
        cores=cores,
        margin=margin,
        freeze=freeze,
    )
    if cluster is not None:
        _require_fit(cluster, settings)
    earlier = _rows_in(initial, instance, needs_times=bool(settings.freeze))
    with Solver(instance, settings, began, earlier, _rows_in(baseline, instance)) as solver:
        show = reporting_to(on_progress, solver) if on_progress else lambda _: None
        warm_ray = cluster._ray if cluster else None
        result = solver.solve(stop or threading.Event(), logger.info, show, warm_ray)
    if track:
        from fabsched.tracking.solve_run import track_run

        track_run(solver, result)
    return result


def compare(
    instance: Instance,
    plan: Result | _Path,
    actuals: _Path,
    *,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    dates: Literal["dmy", "mdy", "ymd"] | None = None,
) -> PlanAgainstActual:
    """Score what has really run, and how closely it followed a plan.

    Args:
        instance: The problem as it was when the plan was made.
        plan: Its result, or that result's schedule file or dispatch list.
        actuals: A history export with track-ins and track-outs, or a schedule file.
        columns: The meaning of the history's headings, as `{"Begun": "start"}`.
        encoding: The code page of a history that is not Unicode.
        dates: Whether 03/04/2026 has the day first (`dmy`), the month or the year.

    Raises:
        InputError: If the plan is not the instance's, the history cannot be read, or it has none
            of the instance's jobs.
    """
    stated = {"columns": dict(columns or {}), "encoding": encoding, "dates": dates}
    visits = History(Path(actuals), ReadOptions.parse(stated, "options")).visits_for(instance)
    rows = _rows_in(plan, instance, needs_times=True)
    return plan_against_actual(instance, rows or (), visits, actuals)


def what_if(
    instance: Instance, cases: Mapping[str, Mapping[str, Any]], **options: Any
) -> dict[str, Result]:
    """Solve an instance as it is, and with each case's changes, all with the same effort.

    Args:
        instance: The base.
        cases: The changes of each case by its name, as `{"more": {"add": [{"like": "IMP1"}]}}`.
        **options: Those of `solve`, apart from `initial`. Each search has the whole budget, which
            is 20 s by default.

    Returns:
        The result of `base`, and then each case's.

    Raises:
        InputError: If a case is wrong. No case has been solved then.
    """
    config = options.get("config")
    stored = read_settings(Path(config))[0] if config else {}
    given = stored | {key: value for key, value in options.items() if value is not None}
    options["time_limit"] = case_time_limit(given.get("time_limit"), given.get("evaluations"))

    def solve_from(own: Instance, initial: Result | None) -> Result:
        return solve(own, initial=initial, **options)

    return dict(solved_cases(case_instances(instance, cases), solve_from))
