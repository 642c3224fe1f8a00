"""`fabsched experiment` and `fabsched sweep`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from configs.input.text import read_config_text
from configs.simulation import SimulationExperiment, SimulationSweep, is_simulation_study
from configs.study import Experiment, Study, StudyBasics, Sweep, locate
from fabsched.commands.meter import counting_meter
from fabsched.commands.signals import StopSignals
from fabsched.commands.terminal import say
from fabsched.studies.estimate import cost_text
from fabsched.studies.experiment import ExperimentRun
from fabsched.studies.host import StudyHost
from fabsched.studies.runner import StudyRunner
from fabsched.studies.sources import StudyInstance, load_held_out, load_instances
from fabsched.studies.summary import StudySummary
from fabsched.studies.sweep import SweepRun
from fabsched.studies.variants import space_of, variants_of
from fabsched.tracking.store import directions_to


@dataclass(frozen=True)
class StudyOptions:
    out: Path | None
    track: bool
    dry_run: bool
    overrides: Mapping[str, Any]  # of the file's keys


class _StudyRun(Protocol):
    kind: str

    def run(self) -> None: ...

    def findings(self) -> StudySummary: ...


def _folder(study: StudyBasics, options: StudyOptions) -> Path:
    return options.out or Path("results", study.name)


def _conduct(path: Path, runner: StudyHost[Any], run: _StudyRun) -> int:
    config_text = read_config_text(path)
    out = runner.folder.path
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


def _solve(
    path: Path,
    study: Study,
    instances: Mapping[str, StudyInstance],
    make_run: Callable[[StudyRunner], ExperimentRun | SweepRun],
    options: StudyOptions,
) -> int:
    runner = StudyRunner(study, instances, _folder(study, options), options.track, counting_meter)
    run = make_run(runner)
    if not options.dry_run:
        return _conduct(path, runner, run)
    text, missing = run.outline()
    print(text)
    print(cost_text(missing, instances, runner.is_local))
    return 0


def _simulate(
    path: Path, study: SimulationExperiment | SimulationSweep, options: StudyOptions
) -> int:
    # These load the kernels, for which the other studies' commands should not wait.
    from fabsched.studies.simulations.experiment import SimulationExperimentRun
    from fabsched.studies.simulations.runner import SimulationRunner
    from fabsched.studies.simulations.sweep import SimulationSweepRun

    runner = SimulationRunner(study, path, _folder(study, options), options.track, counting_meter)
    run: SimulationExperimentRun | SimulationSweepRun
    if isinstance(study, SimulationSweep):
        run = SimulationSweepRun(study, path, runner)
    else:
        run = SimulationExperimentRun(study, path, runner)
    if not options.dry_run:
        return _conduct(path, runner, run)
    print(run.outline())
    return 0


def run_experiment(config: Path, options: StudyOptions) -> int:
    path = locate(config)
    if is_simulation_study(path):
        return _simulate(path, SimulationExperiment.read(path, options.overrides), options)
    study = Experiment.read(path, options.overrides)
    make_run = partial(ExperimentRun, study, variants_of(study, path))
    return _solve(path, study, load_instances(study, path), make_run, options)


def run_sweep(config: Path, options: StudyOptions) -> int:
    path = locate(config)
    if is_simulation_study(path):
        return _simulate(path, SimulationSweep.read(path, options.overrides), options)
    study = Sweep.read(path, options.overrides)
    space = space_of(study, path)
    tuned_on = load_instances(study, path)
    held_out = load_held_out(study, path, tuned_on)
    make_run = partial(SweepRun, study, space, held_out)
    return _solve(path, study, tuned_on | held_out, make_run, options)
