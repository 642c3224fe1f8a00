"""A run's result in its folder: writing it, and making documents from it."""

import contextlib
import dataclasses
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from fabsched.output.result_data import HistoryPoint, RuleResult
from fabsched.result import Result, writer_for
from fabsched.service.models import RunSource
from fabsched.service.refusals import RefusedError
from fabsched.service.store import HISTORY, INSTANCE, SCHEDULE, SOURCE
from problem.changes.previous import MovedJob
from problem.formats.writing import write_atomically
from problem.model.instance import Instance
from problem.model.objective import TERMS
from problem.model.schedule import ScheduledJob

_PLAIN_FIELDS = (
    *("objective", "weighted_completion", "excess", "makespan", "lower_bound", "flow_time"),
    *("unavoidable_excess", "stop_reason", "evaluations", "search_seconds", "wall_seconds"),
    *("seed", "algorithm", "executor", "islands"),
)


class DamagedRunError(RefusedError):
    def __init__(self, name: str) -> None:
        damage = f"run is damaged: its {name} cannot be read"
        super().__init__(410, f"This {damage}. Remove it, and send it again.")
        self.text = f"this {damage}"
        self.args = (name,)  # so that it can be pickled


@contextlib.contextmanager
def stored_json(path: Path) -> Iterator[Any]:
    """Yield the content of one of a run's files. An error in taking it apart is damage too."""
    try:
        yield json.loads(path.read_bytes())
    except (FileNotFoundError, ValueError, LookupError, TypeError):
        raise DamagedRunError(path.name) from None


def load_instance(path: Path) -> Instance:
    with stored_json(path) as data:
        return Instance.model_validate(data)


def load_source(folder: Path) -> RunSource:
    with stored_json(folder / SOURCE) as data:
        return RunSource.model_validate(data)


def schedule_bytes(folder: Path) -> bytes:
    """The schedule's file as it is, if it is whole."""
    content = (folder / SCHEDULE).read_bytes()
    try:
        json.loads(content)
    except ValueError:
        raise DamagedRunError(SCHEDULE) from None
    return content


def save_result(folder: Path, result: Result) -> None:
    write_atomically(folder / HISTORY, json.dumps(result._history).encode())
    write_atomically(folder / SCHEDULE, writer_for(Path(SCHEDULE))(result))


def load_result(folder: Path) -> Result:
    instance = load_instance(folder / INSTANCE)
    with stored_json(folder / HISTORY) as points:
        history = tuple(HistoryPoint(*point) for point in points)
    with stored_json(folder / SCHEDULE) as stored:
        is_replan = "moved" in stored
        # The figures that 0.2.0 did not store yet.
        setup_time = sum(row["setup"] for row in stored["jobs"])
        figures = {term.figure: 0 for term in TERMS.values()} | {"setup_time": setup_time} | stored
        return Result(
            **{name: stored[name] for name in _PLAIN_FIELDS},
            # These may be missing, as in all that 0.2.0 stored.
            search_objective=stored.get("search_objective"),
            waiting_time=stored.get("waiting_time"),
            margin=stored.get("margin", 0),
            at_risk=tuple(stored.get("at_risk", ())),
            reordered=tuple(stored.get("reordered", ())),
            rebatched=tuple(stored.get("rebatched", ())),
            frozen=tuple(stored.get("frozen", ())),
            terms={term.figure: figures[term.figure] for term in TERMS.values()},
            always_late=tuple(stored["always_late"]),
            schedule=tuple(ScheduledJob(**row) for row in stored["jobs"]),
            moved=tuple(MovedJob(**each) for each in stored["moved"]) if is_replan else None,
            added=tuple(stored["added"]) if is_replan else None,
            removed=tuple(stored["removed"]) if is_replan else None,
            baselines=tuple(RuleResult(**each) for each in stored["baselines"]),
            warnings=tuple(stored["warnings"]),
            _instance=instance,
            _history=history,
        )


def _without_options(result: Result, source: RunSource) -> Result:
    """A report is read by people who have no command line. A run of 0.2.0 has only the lines."""
    plain = {
        line: f"{finding.location}: {finding.text}"
        for line, finding in zip(source.warnings, source.findings, strict=False)
    }
    warnings = tuple(plain.get(line, line) for line in result.warnings)
    return dataclasses.replace(result, warnings=warnings)


def document(folder: Path, kind: str) -> bytes:
    """`kind` is `report`, or the suffix of a dispatch list."""
    result = load_result(folder)
    if kind == "report":
        return _without_options(result, load_source(folder))._report.encode()
    return writer_for(Path(f"a.{kind}"))(result)
