"""What `fabsched simulate` has found, as its result file has it."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from configs.simulation import Conditions
from fabsched.output.intervals import Estimate
from fabsched.simulation.comparison import PolicyComparison, mean_table
from fabsched.simulation.figures import FIGURES
from fabsched.simulation.policies import ChosenPolicy
from fabsched.simulation.report.cautions import cautions
from fabsched.simulation.results import SimulationRun
from fabsched.version import __version__

FORMAT_VERSION = 1


def settings_shown(
    conditions: Conditions, is_area: bool, policies: Mapping[str, ChosenPolicy]
) -> dict[str, Mapping[str, Any]]:
    return {
        "changes": conditions.changes.model_dump(exclude_defaults=True),
        "area": conditions.area.model_dump() if is_area else {},
        **{f"policy {name}": policy.parameters for name, policy in policies.items()},
    }


def _interval(value: Estimate | None) -> dict[str, float | None] | None:
    if value is None:
        return None
    return {key: None if math.isnan(end) else end for key, end in value._asdict().items()}


def _tables(runs: Sequence[SimulationRun], field: str) -> dict[str, Any]:
    tables = [table for run in runs if (table := getattr(run, field))]
    return {name: mean_table([own[name] for own in tables]) for name in (tables or [{}])[0]}


@dataclass(frozen=True)
class SimulationOutcome:
    comparison: PolicyComparison
    name: str  # under which the comparison has the policy that was asked for
    policies: Mapping[str, ChosenPolicy]
    conditions: Conditions

    @property
    def runs(self) -> Sequence[SimulationRun]:
        return self.comparison.runs[self.name]

    @property
    def stop_reason(self) -> str:
        return next((run.stop_reason for run in self.runs if run.stop_reason != "ended"), "ended")

    @property
    def settings(self) -> dict[str, Mapping[str, Any]]:
        return settings_shown(self.conditions, self.comparison.is_area, self.policies)

    def to_json(self) -> str:
        comparison = self.comparison
        runs = self.runs
        data: dict[str, Any] = {
            "format_version": FORMAT_VERSION,
            "version": __version__,
            "fab": comparison.fab,
            "policy": self.policies[self.name].name,
            "seeds": comparison.seeds,
            "days": max(run.days for run in runs),
            "warm_up": runs[0].warm_up,
            "stop_reason": self.stop_reason,
            "warnings": cautions(comparison),
            **self._figures(self.name),
            "parameters": self.policies[self.name].parameters,
            "changes": self.settings["changes"],
            "area": self.settings["area"],
            "areas": _tables(runs, "areas"),
            "groups": _tables(runs, "groups"),
            "runs": [
                run.model_dump(include={"seed", "days", "seconds", "figures", "wip"})
                for run in runs
            ],
        }
        if comparison.others:
            differences = {key: _interval(comparison.difference(self.name, key)) for key in FIGURES}
            data["against"] = {
                "policy": self.policies[comparison.baseline].name,
                **self._figures(comparison.baseline),
                "differences": differences,
            }
        lines = (
            f'\n  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in data.items()
        )
        return "{" + ",".join(lines) + "\n}\n"

    def _figures(self, name: str) -> dict[str, Any]:
        by_order = mean_table([run.cycle_time_days_by_order for run in self.comparison.runs[name]])
        return self.comparison.means[name] | {"cycle_time_days_by_order": by_order}
