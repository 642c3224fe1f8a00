"""`fabsched simulate`."""

import logging
import math
import sys
import time
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

from configs.input.errors import error_at
from configs.read_options import ReadOptions
from fabsched.commands.instance_output import write_instance
from fabsched.commands.meter import Display, progress_display, time_left
from fabsched.commands.signals import StopSignals
from fabsched.commands.simulation_request import SimulationFiles, SimulationRequest
from fabsched.commands.terminal import STANDARD_OUTPUT, aligned, say
from fabsched.simulation.comparison import PolicyComparison
from fabsched.simulation.event_log import EventLog
from fabsched.simulation.floor import FabFloor
from fabsched.simulation.kernels import load_kernels
from fabsched.simulation.model import DAY, Fab
from fabsched.simulation.outcome import SimulationOutcome
from fabsched.simulation.policies import ChosenPolicy
from fabsched.simulation.policy import FabView, groups_named
from fabsched.simulation.report import comparison_images, simulation_html
from fabsched.simulation.report.cautions import cautions
from fabsched.simulation.report.wording import figure_table, method
from fabsched.simulation.results import SimulationRun
from fabsched.simulation.run import Simulation
from fabsched.simulation.sources import fab_under, read_source
from fabsched.simulation.span import Span
from problem.formats.writing import write_atomically

logger = logging.getLogger("fabsched")


class _ProgressReport:
    def __init__(self, show: Display, span: Span, index: int, seeds: int) -> None:
        self._show = show
        self._span = span
        self._index = index
        self._seeds = seeds
        self._measuring_since = time.monotonic()

    def show(self, moment: float) -> None:
        span = self._span
        text = f"day {moment / DAY:.1f}" + ("" if span.is_open else f" of {span.end / DAY:g}")
        if self._seeds > 1:
            text = f"seed {self._index + 1} of {self._seeds}, {text}"
        done = min(1.0, (moment - span.warm_up) / (span.end - span.warm_up))
        if done <= 0:  # a warm-up is far quicker than planning, and says nothing of the time left
            self._measuring_since = time.monotonic()
        else:
            seconds = (time.monotonic() - self._measuring_since) / done
            text += time_left(seconds * (self._seeds - self._index - done))
        self._show((self._index + max(0.0, done)) / self._seeds, text, False)


class _Runs:
    """The runs of one command, a seed at a time. The log and the snapshot are of the first."""

    def __init__(
        self, fab: Fab, request: SimulationRequest, files: SimulationFiles, signals: StopSignals
    ) -> None:
        self._fab = fab
        self._request = request
        self._files = files
        self._signals = signals
        self._span = Span.of(fab, request.conditions)
        self._name = request.policy.policy
        self._policies = {self._name: ChosenPolicy.of(request.policy, fab, "options")}
        self._baseline = self._name
        if request.against:
            other = ChosenPolicy.of(request.against, fab, "--against")
            if other != self._policies[self._name]:
                self._baseline = (
                    other.name if other.name != self._name else f"the other {other.name}"
                )
                self._policies[self._baseline] = other
        self._require_snapshot()

    def outcome(self) -> SimulationOutcome:
        needs_planning = self._files.snapshot or any(
            policy.forecasts for policy in self._policies.values()
        )
        load_kernels(bool(needs_planning), lambda: say("Compiling the kernels. This happens once."))
        self._signals.impatient = False
        runs: dict[str, list[SimulationRun]] = {name: [] for name in self._policies}
        with progress_display() as show:
            for index, seed in enumerate(self._request.seeds.numbers):
                pair = self._run_seed(index, seed, show)
                # A part of a seed would count in the means as much as a whole one.
                if not index or all(run.stop_reason != "interrupted" for run in pair.values()):
                    for name, run in pair.items():
                        runs[name].append(run)
                if self._signals.stop.is_set():
                    break
        comparison = PolicyComparison(self._fab.name, self._fab.is_area, runs, self._baseline)
        return SimulationOutcome(comparison, self._name, self._policies, self._request.conditions)

    def _require_snapshot(self) -> None:
        day, areas = self._request.snapshot
        if not self._files.snapshot and (day is not None or areas):
            raise error_at("options", "a snapshot needs a file; give --snapshot", kind="missing")
        if day is not None and not 0 <= day * DAY <= (
            math.inf if self._span.is_open else self._span.end
        ):
            text = f"got {day:g}; give a day from 0 to {self._span.end / DAY:.4g}, the end"
            raise error_at("--snapshot-day", text)
        if self._files.snapshot and day is None and self._span.is_open:
            raise error_at("--snapshot-day", "is missing, and an area is empty at its end; give it")
        groups_named(self._fab, areas)

    def _run_seed(self, index: int, seed: int, show: Display) -> dict[str, SimulationRun]:
        """The policies take turns, so that they have come equally far whenever this is stopped."""
        with ExitStack() as cleanup:
            log = None
            if self._files.events and not index:
                file = cleanup.enter_context(
                    self._files.events.open("w", encoding="utf-8", newline="")
                )
                log = EventLog(self._fab, file).write
            simulations = {
                name: Simulation(
                    self._fab, policy, self._span, seed, log if name == self._name else None
                )
                for name, policy in self._policies.items()
            }
            report = _ProgressReport(show, self._span, index, len(self._request.seeds.numbers))
            if self._files.snapshot and not index:
                day = self._request.snapshot.day
                self._advance(simulations, math.inf if day is None else day * DAY, report)
                self._save_snapshot(simulations[self._name].floor, self._files.snapshot)
            self._advance(simulations, math.inf, report)
        return {name: simulation.result() for name, simulation in simulations.items()}

    def _save_snapshot(self, floor: FabFloor, path: Path) -> None:
        asked = self._request.snapshot
        if asked.day is not None and floor.now < asked.day * DAY:
            logger.warning("%s is not written: the run ended on day %.4g.", path, floor.now / DAY)
        else:
            write_instance(FabView(floor).instance(asked.areas), path)

    def _advance(
        self, simulations: Mapping[str, Simulation], until: float, report: _ProgressReport
    ) -> None:
        going = list(simulations.values())
        while going and not self._signals.stop.is_set():
            moment = min(until, *(simulation.next_pause for simulation in going))
            for simulation in going:
                simulation.run(moment)
            report.show(moment)
            going = [each for each in going if not each.stop_reason and moment < until]


def simulate_fab(
    files: SimulationFiles,
    reading: ReadOptions,
    request: SimulationRequest,
    track: bool,
    signals: StopSignals,
) -> None:
    began = time.time()
    fab = fab_under(read_source(files.fab, reading), request.conditions)
    runs = _Runs(fab, request, files, signals)
    files.require_outputs(reading)
    outcome = runs.outcome()
    comparison = outcome.comparison
    if files.out == STANDARD_OUTPUT:
        sys.stdout.write(outcome.to_json())
    elif files.out:
        write_atomically(files.out, outcome.to_json().encode())
    summary = f"{fab.name}: {method(comparison)}\n{aligned(figure_table(comparison))}"
    (say if STANDARD_OUTPUT in (files.out, files.snapshot) else print)(summary)
    for text in cautions(comparison):
        logger.warning("%s", text)
    report = None
    if files.report:
        report = simulation_html(
            comparison, outcome.settings, comparison_images(comparison, "png")["png"]
        )
        write_atomically(files.report, report.encode())
    for what, path in {"result": files.out, "report": files.report, "events": files.events}.items():
        if path and path != STANDARD_OUTPUT:
            say(f"{what:<8} {path}")
    signals.impatient = True
    if track:
        from fabsched.tracking.outbox import send
        from fabsched.tracking.simulation_run import simulation_record
        from fabsched.tracking.store import directions_to

        if page := send(simulation_record(outcome, began, report)):
            say(f"{'tracked':<8} {directions_to(page)}")
