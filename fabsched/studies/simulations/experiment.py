"""An experiment that simulates: every policy on every fab with every seed."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from configs.grid import Keys, grid, level_text, short_names
from configs.input.errors import error_at, suggest
from configs.input.finding import place_of
from configs.simulation import PolicyChoice, PolicyEntry, SimulationExperiment
from configs.study import Entry, repeated
from fabsched.output.wording import counted
from fabsched.studies.layout import summary_files
from fabsched.studies.simulations.findings import VIEW, SimulationFindings
from fabsched.studies.simulations.runner import SimulationRunner
from fabsched.studies.summary import StudySummary


def _is_factor(keys: Keys, values: list[Any]) -> bool:
    """`areas` takes a list. A list of lists varies it."""
    return keys != ("parameters", "areas") or any(isinstance(value, list) for value in values)


def _of_entry(entry: Entry, place: str, folder: Path) -> Iterator[tuple[str, PolicyChoice]]:
    for point in grid(entry, _is_factor, place):
        own = PolicyEntry.parse(point.table, place)
        choice = PolicyChoice(policy=own.policy)
        name = own.policy
        if own.config:
            if "policy" in own.model_fields_set:
                raise error_at(place, "has a config and a policy; keep one", kind="conflict")
            choice = PolicyChoice.read(folder / Path(own.config).expanduser())
            name = Path(own.config).stem
        levels = (
            f"{short}={level_text(point.factors[key])}"
            for key, short in short_names(point.factors).items()
            if own.name or key not in ("policy", "config")
        )
        yield " ".join([own.name or name, *levels]), choice.with_parameters(own.parameters)


def _policies_of(config: SimulationExperiment, path: Path) -> dict[str, PolicyChoice]:
    named = [
        pair
        for number, entry in enumerate(config.policies)
        for pair in _of_entry(entry, f"{path}: policies.{number}", path.parent)
    ]
    names = [name for name, _ in named]
    if twice := repeated(names):
        text = f"{twice[0]!r} is there twice; give each a name"
        raise error_at(place_of(path, "policies"), text, kind="conflict")
    if config.baseline not in (None, *names):
        text = (
            f"{config.baseline!r} is not among the policies; {suggest(str(config.baseline), names)}"
        )
        raise error_at(place_of(path, "baseline"), text, kind="unknown_name")
    return dict(named)


class SimulationExperimentRun:
    kind = "experiment"

    def __init__(self, config: SimulationExperiment, path: Path, runner: SimulationRunner) -> None:
        self._config = config
        self._runner = runner
        self._policies = _policies_of(config, path)
        self._cases = runner.cases(self._policies, config.seeds)

    def outline(self) -> str:
        missing, total = self._runner.missing(self._cases)
        counts = (
            counted(len(self._runner.fabs), "fab"),
            f"{len(self._policies)} policies",
            counted(len(self._config.seeds), "seed"),
        )
        runs = f"{total:,} runs: {' x '.join(counts)}. {total - len(missing):,} are done."
        return "\n".join([*self._runner.fabs, *self._policies, runs])

    def run(self) -> None:
        self._runner.run_missing(self._cases, "runs")

    def findings(self) -> StudySummary:
        baseline = self._config.baseline or next(iter(self._policies))
        found = SimulationFindings(self._runner, self._cases, baseline)
        state = f"{found.done} of {len(self._cases)} runs are done"
        state += f"; {found.failed} failed, as results.csv says." if found.failed else "."
        return StudySummary(
            headline=found.text + state,
            complete=found.done == len(self._cases),
            files=found.files | summary_files(self._config.name, state, found.tables),
            metrics=found.metrics,
            view=VIEW,
        )
