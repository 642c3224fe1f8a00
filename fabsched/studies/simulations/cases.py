"""One simulation of a study: its fab, its policy and its seed."""

import socket
import time
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

from configs.grid import Factors, grid, level_text
from configs.input.errors import error_at
from configs.input.finding import place_of
from configs.simulation import Conditions, SimulationStudy
from configs.study import repeated
from fabsched.simulation.fingerprint import fingerprint_of_fab
from fabsched.simulation.model import Fab
from fabsched.simulation.policies import ChosenPolicy
from fabsched.simulation.results import SimulationRun
from fabsched.simulation.run import Simulation
from fabsched.simulation.sources import fab_under, read_source
from fabsched.simulation.span import Span
from fabsched.studies.cases import FinishedRun, Measurement, digest


@dataclass(frozen=True, eq=False)
class StudyFab:
    """A fab at one point of the grid of a study's conditions."""

    name: str
    fab: Fab
    span: Span
    conditions: Conditions
    factors: Factors

    @cached_property
    def fingerprint(self) -> str:
        return digest(fingerprint_of_fab(self.fab), tuple(self.span))


class SimulationCase(NamedTuple):
    fab: str
    fingerprint: str
    variant: str  # the policy's name in the results
    policy: ChosenPolicy
    seed: int

    @property
    def key(self) -> str:
        return digest(
            self.fingerprint, self.policy.name, sorted(self.policy.changed.items()), self.seed
        )

    @property
    def name(self) -> str:
        return f"{self.fab}, {self.variant}, seed {self.seed}"


def _study_fabs(study: SimulationStudy, config: Path) -> Iterator[StudyFab]:
    points = grid(study.conditions(), lambda *_: True, str(config))
    for entry in study.fabs:
        path = config.parent / Path(entry.file).expanduser()
        source = read_source(path, entry.read.relative_to(config.parent))
        for point in points:
            conditions = Conditions.parse(point.table, config)
            fab = fab_under(source, conditions)
            levels = (
                f"{key.split('.', 1)[-1]}={level_text(value)}"
                for key, value in point.factors.items()
            )
            name = " ".join([entry.name or fab.name, *levels])
            yield StudyFab(name, fab, Span.of(fab, conditions), conditions, point.factors)


def load_fabs(study: SimulationStudy, config: Path) -> dict[str, StudyFab]:
    """Paths are relative to the config file's folder."""
    fabs = list(_study_fabs(study, config))
    if twice := repeated([each.name for each in fabs]):
        text = f"{twice[0]!r} is there twice; give each a name"
        raise error_at(place_of(config, "fabs"), text, kind="conflict")
    return {each.name: each for each in fabs}


def simulate(fab: StudyFab, policy: ChosenPolicy, seed: int) -> SimulationRun:
    simulation = Simulation(fab.fab, policy, fab.span, seed)
    simulation.run()
    return simulation.result()


def simulate_case(fab: StudyFab, case: SimulationCase, cores: int) -> FinishedRun:
    """A simulation has no use for more than one of the `cores`."""
    began = time.time()
    run = simulate(fab, case.policy, case.seed)
    figures = {key: value for key, value in run.figures.items() if value is not None}
    measured = Measurement(
        began=began,
        node=socket.gethostname(),
        stop_reason=run.stop_reason,
        figures=figures | {"cpu_seconds": run.seconds, "wall_seconds": time.time() - began},
    )
    return FinishedRun(measured, simulation=run.model_dump_json())
