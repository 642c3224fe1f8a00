"""Executing the simulations of a study, and comparing those that are done."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from configs.simulation import PolicyChoice, SimulationStudy
from coordinator.families.registry import policy_key
from coordinator.messages import Failure
from coordinator.studies.tasks import Call, run_calls, run_calls_here
from fabsched.simulation.comparison import PolicyComparison
from fabsched.simulation.policies import ChosenPolicy
from fabsched.simulation.results import SimulationRun
from fabsched.studies.cases import FinishedRun, Measurement
from fabsched.studies.host import Meter, StudyHost
from fabsched.studies.records import metric_key
from fabsched.studies.simulations.cases import SimulationCase, load_fabs, simulate_case
from fabsched.tracking.record import TrackedRun
from fabsched.tracking.simulation_run import as_parameters, simulation_metrics
from fabsched.tracking.store import experiment_name


class SimulationRunner(StudyHost[SimulationCase]):
    def __init__(
        self, study: SimulationStudy, config: Path, out: Path, track: bool, meter: Meter
    ) -> None:
        super().__init__(study, out, track, meter)
        self.fabs = load_fabs(study, config)
        self._config = config

    def cases(
        self, policies: Mapping[str, PolicyChoice], seeds: Sequence[int]
    ) -> list[SimulationCase]:
        """The policies of one fab and seed are adjacent, so an interrupted study has pairs."""
        chosen = [
            (each, name, ChosenPolicy.of(choice, each.fab, self._config))
            for each in self.fabs.values()
            for name, choice in policies.items()
        ]
        return [
            SimulationCase(each.name, each.fingerprint, name, policy, seed)
            for seed in seeds
            for each, name, policy in chosen
        ]

    def comparisons(self, cases: Sequence[SimulationCase], baseline: str) -> list[PolicyComparison]:
        """One for each fab, of the seeds under which all policies are done."""
        names = list(dict.fromkeys(case.variant for case in cases))
        done: dict[str, dict[int, dict[str, SimulationRun]]] = {name: {} for name in self.fabs}
        for case in cases:
            if run := self.folder.simulation(case):
                done[case.fab].setdefault(case.seed, {})[case.variant] = run
        found = []
        for fab, by_seed in done.items():
            if whole := [runs for runs in by_seed.values() if len(runs) == len(names)]:
                runs = {name: [each[name] for each in whole] for name in names}
                found.append(PolicyComparison(fab, self.fabs[fab].fab.is_area, runs, baseline))
        return found

    def _stored(self, case: SimulationCase) -> Measurement | None:
        """A run whose details are lost is done again."""
        measured = super()._stored(case)
        return measured if measured and (measured.error or self.folder.simulation(case)) else None

    def _execute(
        self, cases: Sequence[SimulationCase]
    ) -> Iterator[tuple[int, Failure | FinishedRun]]:
        numbers = {name: number for number, name in enumerate(self.fabs)}
        calls = [
            Call(numbers[case.fab], case, 1, policy_key(case.policy.name), case.name)
            for case in cases
        ]
        fabs = list(self.fabs.values())
        if self.is_local:
            return run_calls_here(simulate_case, fabs, calls)
        return self.on_ray(run_calls, simulate_case, fabs, calls, bool(self.address))

    def _record(self, case: SimulationCase, run: FinishedRun) -> TrackedRun:
        measured = run.measurement
        fab = self.fabs[case.fab]
        facts = {
            "fab": case.fab,
            "policy": case.policy.name,
            "variant": case.variant,
            "seed": case.seed,
        }
        facts |= {metric_key(key): value for key, value in fab.factors.items()}
        tags = {"study": self.parent.name, "kind": "run", "fingerprint": case.fingerprint}
        tags |= (
            {"error": measured.error} if measured.error else {"stop_reason": measured.stop_reason}
        )
        wip = SimulationRun.model_validate_json(run.simulation).wip if run.simulation else []
        return TrackedRun(
            experiment=experiment_name(),
            name=f"{case.fab} {case.variant} seed {case.seed}",
            began=measured.began,
            seconds=measured.figures.get("wall_seconds", 0),
            status="FAILED" if measured.error else "FINISHED",
            parameters=as_parameters(case.policy.parameters | facts),
            tags=tags | {"node": measured.node},
            metrics=simulation_metrics(measured.figures, wip),
            parent=self.parent,
        )
