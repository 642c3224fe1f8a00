"""What the options of `fabsched simulate` ask for."""

import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from configs.input.errors import error_at
from configs.read_options import ReadOptions
from configs.simulation import Conditions, PolicyChoice, SeedRange
from configs.space import nested
from fabsched.commands.instance_output import require_instance_output
from fabsched.commands.terminal import STANDARD_OUTPUT
from fabsched.result import require_report
from problem.formats.writing import require_apart, require_writable


def assignments(texts: Sequence[str], option: str) -> dict[str, Any]:
    """KEY=VALUE, where a dot in the key nests it. A value is TOML, or else a word."""
    values: dict[str, Any] = {}
    for text in texts:
        key, is_given, value = map(str.strip, text.partition("="))
        if not (key and is_given):
            raise error_at(option, f"got {text!r}; it should be KEY=VALUE")
        if any(f"{key}.".startswith(f"{old}.") or old.startswith(f"{key}.") for old in values):
            raise error_at(option, f"{key} is given twice; keep one", kind="conflict")
        try:
            values[key] = tomllib.loads(f"value = {value}")["value"]
        except ValueError:
            values[key] = value
    return nested(values)


def policy_choice(name: str, parameters: Mapping[str, Any]) -> PolicyChoice:
    """The name may be a file with a policy and its parameters, such as a sweep's best.toml."""
    is_file = name.lower().endswith(".toml")
    choice = PolicyChoice.read(Path(name)) if is_file else PolicyChoice(policy=name)
    return choice.with_parameters(parameters)


@dataclass(frozen=True)
class SimulationFiles:
    fab: Path
    out: Path | None
    report: Path | None
    events: Path | None
    snapshot: Path | None

    def require_outputs(self, reading: ReadOptions) -> None:
        taken = [
            *(self.fab.iterdir() if self.fab.is_dir() else [self.fab]),
            *reading.files.values(),
        ]
        if self.fab.is_dir():  # the results may be kept beside the fab's own files
            taken = [
                path for path in taken if path.suffix.lower() not in (".json", ".html", ".csv")
            ]
        if self.events == STANDARD_OUTPUT:
            raise error_at("--events", "the log is too large for standard output; name a file")
        if self.report:
            require_report(self.report)
        if self.snapshot:
            require_instance_output(self.snapshot)
        if self.out and self.out.suffix.lower() not in ("", ".json"):
            raise error_at(self.out, "the result is written as JSON; end the name in .json")
        for path in filter(None, (self.out, self.report, self.events, self.snapshot)):
            require_apart(path, taken)
            taken.append(path)
            if path != STANDARD_OUTPUT:
                require_writable(path)


class SnapshotRequest(NamedTuple):
    day: float | None  # by default, the end
    areas: Sequence[str]


@dataclass(frozen=True)
class SimulationRequest:
    policy: PolicyChoice
    against: PolicyChoice | None
    conditions: Conditions
    seeds: SeedRange
    snapshot: SnapshotRequest
