"""What the page shows of a run. It is not part of the API, and changes with the page."""

import json
from datetime import datetime
from pathlib import Path
from typing import Any

from fabsched.output.batches import loaded_batches
from fabsched.output.moments import when
from fabsched.output.report.content import chart_data
from fabsched.output.routes import RouteNotes
from fabsched.output.wording import cannot_run
from fabsched.result import Result
from fabsched.service.models import RunOptions, RunSource
from fabsched.service.results import load_result, load_source, stored_json
from fabsched.service.store import INITIAL
from fabsched.service.uploads import clock_text, kept_files
from problem.changes.clock import minutes_between, minutes_until
from problem.changes.comparison import compare_plans
from problem.changes.replanning import PlanChanges
from problem.model.instance import Instance
from problem.model.schedule import ScheduledJob

_FIGURES = ("objective", "late_jobs", "excess", "flow_time", "makespan")


def _slot(row: ScheduledJob | None, instance: Instance, shift: float) -> dict[str, Any] | None:
    if not row:
        return None
    return {
        "machine": row.machine,
        "start": when(instance, row.start + shift),
        "end": when(instance, row.end + shift),
        "excess": row.excess,
    }


def _comparison(folder: Path, result: Result, source: RunSource) -> dict[str, Any]:
    instance = result._instance
    with stored_json(folder / INITIAL) as earlier:
        rows = [ScheduledJob(**row) for row in earlier["jobs"]]
        now = datetime.fromisoformat(earlier["now"]) if earlier.get("now") else None
        figures = {name: earlier[name] for name in _FIGURES}
        left_out = {each["job"] for each in earlier["left_out"]}
    figures["left_out"] = len(left_out.difference(source.earlier_running))
    elapsed = minutes_between(now, instance.timestamp(0)) or 0
    figures["makespan"] -= elapsed  # all times count from the later export
    lots = [
        vars(change)
        | {"before": _slot(change.before, instance, -elapsed)}
        | {"after": _slot(change.after, instance, 0)}
        for change in compare_plans(rows, result.schedule, elapsed)
    ]
    last_ends = [when(instance, figures["makespan"]), when(instance, result.makespan)]
    return {"elapsed": elapsed, "figures": figures, "last_ends": last_ends, "lots": lots}


def _by_the_clock(changes: PlanChanges, instance: Instance) -> dict[str, Any]:
    """Where the plan has a clock, the page knows downtime only by that."""
    shown = changes.model_dump(mode="json")
    for each, own in zip(changes.down, shown["down"], strict=True):
        minutes = minutes_until(instance, each.back) if each.back else each.until
        if minutes and (back := clock_text(instance, minutes)):
            own.update(until=None, back=back)
    return shown


def run_view(folder: Path, options: RunOptions) -> bytes:
    result = load_result(folder)
    source = load_source(folder)
    view = chart_data(result, loaded_batches(result), RouteNotes(result))
    view["figures"] = {name: getattr(result, name) for name in _FIGURES}
    view["figures"]["left_out"] = len(cannot_run(result._instance))
    view["clock"] = clock_text(result._instance)
    view["source"] = source.model_dump()
    view["kept_files"] = list(kept_files(folder))
    view["changes"] = _by_the_clock(options.changes or PlanChanges(), result._instance)
    view["options"] = options.model_dump(exclude={"changes"})
    view["frozen"] = len(result.frozen)
    if (folder / INITIAL).exists():
        view["comparison"] = _comparison(folder, result, source)
    return json.dumps(view).encode()
