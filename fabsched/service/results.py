"""A run's result in its folder: writing it, and making documents from it."""

import json
from pathlib import Path
from typing import Any

from fabsched.output.batches import loaded_batches
from fabsched.output.report.content import chart_data
from fabsched.output.result_data import HistoryPoint, RuleResult
from fabsched.result import Result, writer_for
from fabsched.service.store import HISTORY, INSTANCE, SCHEDULE, SOURCE
from problem.changes.previous import MovedJob
from problem.formats.reading import read_instance
from problem.formats.writing import write_atomically
from problem.model.objective import TERMS
from problem.model.schedule import ScheduledJob

_PLAIN_FIELDS = (
    *("objective", "weighted_completion", "excess", "makespan", "lower_bound", "flow_time"),
    *("unavoidable_excess", "stop_reason", "evaluations", "search_seconds", "wall_seconds"),
    *("seed", "algorithm", "executor", "islands"),
)


def save_result(folder: Path, result: Result) -> None:
    write_atomically(folder / HISTORY, json.dumps(result._history).encode())
    result.write(folder / SCHEDULE)


def load_result(folder: Path) -> Result:
    stored = json.loads((folder / SCHEDULE).read_bytes())
    history = json.loads((folder / HISTORY).read_bytes())
    is_replan = "moved" in stored
    return Result(
        **{name: stored[name] for name in _PLAIN_FIELDS},
        terms={term.figure: stored[term.figure] for term in TERMS.values()},
        always_late=tuple(stored["always_late"]),
        schedule=tuple(ScheduledJob(**row) for row in stored["jobs"]),
        moved=tuple(MovedJob(**each) for each in stored["moved"]) if is_replan else None,
        added=tuple(stored["added"]) if is_replan else None,
        removed=tuple(stored["removed"]) if is_replan else None,
        baselines=tuple(RuleResult(**each) for each in stored["baselines"]),
        warnings=tuple(stored["warnings"]),
        _instance=read_instance(folder / INSTANCE),
        _history=tuple(HistoryPoint(*point) for point in history),
    )


def _page_data(result: Result) -> dict[str, Any]:
    data = chart_data(result, loaded_batches(result))
    figures = ("objective", "late_jobs", "excess", "flow_time", "makespan")
    data["figures"] = {name: getattr(result, name) for name in figures}
    data["figures"]["left_out"] = len(result.left_out)
    data["qualified"] = {job.id: list(job.times) for job in result._instance.jobs}
    return data


def document(folder: Path, kind: str) -> bytes:
    """`kind` is `report`, `chart`, or the suffix of a dispatch list."""
    result = load_result(folder)
    if kind == "chart":
        source = json.loads((folder / SOURCE).read_bytes())
        return json.dumps(_page_data(result) | {"source": source}).encode()
    return result._report.encode() if kind == "report" else writer_for(Path(f"a.{kind}"))(result)
