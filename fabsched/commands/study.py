"""`fabsched experiment` and `fabsched sweep`."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import timedelta
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from configs.input.text import read_config_text
from configs.study import Experiment, Study, Sweep, locate
from fabsched.commands.signals import StopSignals
from fabsched.commands.terminal import on_terminal, say
from fabsched.studies.cases import Case
from fabsched.studies.estimate import cost_text
from fabsched.studies.experiment import ExperimentRun
from fabsched.studies.runner import StudyRunner, StudySummary
from fabsched.studies.sources import StudyInstance, load_held_out, load_instances
from fabsched.studies.sweep import SweepRun
from fabsched.studies.variants import space_of, variants_of
from fabsched.tracking.store import directions_to

_LOG_SECONDS = 10


@dataclass(frozen=True)
class StudyOptions:
    out: Path | None
    track: bool
    dry_run: bool
    overrides: Mapping[str, Any]  # of the file's keys


class _StudyRun(Protocol):
    kind: str

    def outline(self) -> tuple[str, list[Case]]:
        """What the study consists of, in words, and the runs that it still has to do."""
        ...

    def run(self) -> None: ...

    def findings(self) -> StudySummary: ...


@contextmanager
def _meter(title: str, done: int, total: int) -> Iterator[Callable[[], None]]:
    """Show a study's progress: a bar on a terminal, or otherwise a line every few seconds.

    Yields the function to call each time a run or a trial finishes.
    """
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    columns = BarColumn(), TextColumn("{task.description}", markup=False)
    bar = Progress(
        *columns, console=Console(stderr=True), disable=not on_terminal(), auto_refresh=False
    )
    task = bar.add_task(f"{done} of {total} {title}", total=total, completed=done)
    began = logged = time.monotonic()
    count = done

    def advance() -> None:
        nonlocal began, count, logged
        count = count + 1
        now = time.monotonic()
        text = f"{count} of {total} {title}"
        if count == done + 1:  # time from here, to leave out the start of the workers
            began = now
        elif count > done + 2:
            left = (now - began) / (count - done - 1) * (total - count)
            text += f", {timedelta(seconds=round(left))} left"
        bar.update(task, completed=count, description=text, refresh=True)
        if bar.disable and (now > logged + _LOG_SECONDS or count in (done + 1, total)):
            logged = now
            say(text)

    if bar.disable:
        say(f"{done} of {total} {title} are done; starting the rest")
        yield advance
    else:
        with bar:
            yield advance


def _conduct(
    path: Path,
    study: Study,
    instances: Mapping[str, StudyInstance],
    make_run: Callable[[StudyRunner], _StudyRun],
    options: StudyOptions,
) -> int:
    config_text = read_config_text(path)
    out = options.out or Path("results", study.name)
    runner = StudyRunner(study, instances, out, options.track, _meter)
    run = make_run(runner)
    if options.dry_run:
        text, missing = run.outline()
        print(text)
        print(cost_text(missing, instances, runner.is_local))
        return 0
    with StopSignals() as signals:
        signals.impatient = True
        with runner:
            status = "FAILED"
            try:
                run.run()
            except SystemExit:
                status = "KILLED"
                say("Stopping. The same command does what is missing.")
            finally:  # write up the finished runs, however the study ended
                runner.stop_ray()
                findings = run.findings()
                findings.files["config.toml"] = config_text.encode()
                page = runner.conclude(
                    run.kind, "FINISHED" if findings.complete else status, findings
                )
            print(findings.headline)
            say(f"The results are in {out}" + (f", and at {directions_to(page)}" if page else ""))
    return signals.exit_status or int(not findings.complete)


def run_experiment(config: Path, options: StudyOptions) -> int:
    path = locate(config)
    study = Experiment.read(path, options.overrides)
    make_run = partial(ExperimentRun, study, variants_of(study, path))
    return _conduct(path, study, load_instances(study, path), make_run, options)


def run_sweep(config: Path, options: StudyOptions) -> int:
    path = locate(config)
    study = Sweep.read(path, options.overrides)
    space = space_of(study, path)
    tuned_on = load_instances(study, path)
    held_out = load_held_out(study, path, tuned_on)
    make_run = partial(SweepRun, study, space, held_out)
    return _conduct(path, study, tuned_on | held_out, make_run, options)
