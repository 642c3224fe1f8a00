"""The figures that the report's page and its charts show."""

from dataclasses import dataclass
from datetime import UTC, timedelta
from typing import Any

from fabsched.output.batches import LoadedBatch
from fabsched.output.result_data import ResultData
from fabsched.output.routes import RouteNotes, start_by
from fabsched.output.tool_groups import ToolGroup, tool_groups
from fabsched.output.wording import running_until
from problem.model.features import uses
from problem.model.instance import Instance
from problem.model.machine import Machine
from problem.model.operation import TimedOperation, operation_name
from problem.model.quantities import Number, exact, plain

_DAY = 1440


def _unavailable(machine: Machine) -> list[list[Number]]:
    """The windows in which a machine is recovering or down: sorted, merged, from time 0 on."""
    windows: list[list[Number]] = []
    for low, high in sorted([(0, machine.recovery), *machine.downtime]):
        if windows and low <= windows[-1][1]:
            windows[-1][1] = max(windows[-1][1], high)
        elif high > max(0, low):
            windows.append([max(0, low), high])
    return windows


@dataclass
class Load:
    """A machine's job count, and its down, processing and setup time as fractions of makespan."""

    machine: str
    down: float
    jobs: int = 0
    processing: float = 0.0
    setup: float = 0.0


def machine_loads(result: ResultData) -> list[Load]:
    span = result.makespan or 1
    loads = {
        machine.id: Load(
            machine.id,
            sum(min(high, span) - min(low, span) for low, high in _unavailable(machine)) / span,
        )
        for machine in result._instance.machines
    }
    for batch in result._batches:
        first = batch[0]
        load = loads[first.machine.id]
        load.jobs += len(batch)
        load.processing += float(first.end - first.start) / span
        load.setup += float(first.setup) / span
    return list(loads.values())


def _clock_changes(instance: Instance, span: float) -> list[tuple[int, float]]:
    """Each moment at which summer time begins or ends, and by how much the clock then jumps."""

    def offset(moment: int) -> float:
        stamp = instance.timestamp(moment)
        utc_offset = stamp.utcoffset() if stamp else None
        return (utc_offset or timedelta()) / timedelta(minutes=1)

    if not instance.timezone:
        return []
    changes = []
    for day in range(0, min(int(span) + _DAY, 400 * _DAY), _DAY):
        if jump := offset(day + _DAY) - offset(day):
            moments = range(day, day + _DAY + 1)
            changes.append((next(m for m in moments if offset(m) != offset(day)), jump))
    return changes


def _route_facts(timed: TimedOperation, routes: RouteNotes) -> dict[str, Any]:
    """Only those that an operation has."""
    operation = timed.operation
    windows = [
        [plain(wait.since), plain(wait.since + exact(wait.limit.most))] for wait in timed.waits
    ]
    if operation.latest_start is not None:
        windows.append([min(0, operation.latest_start), operation.latest_start])
    latest = start_by(timed)
    facts = {
        "step": operation.step,
        "reticle": operation.reticle,
        "due": operation.due,
        "startBy": None if latest is None else plain(latest),
        "qtimes": windows or None,
        "held": routes.holds.get(operation.name),
    }
    return {key: value for key, value in facts.items() if value is not None}


def _bars(
    result: ResultData, batches: list[LoadedBatch], routes: RouteNotes, rows: dict[str, int]
) -> list[dict[str, Any]]:
    """What the Gantt chart needs of each operation."""
    batch_indices = {
        timed.operation.name: index
        for index, batch in enumerate(batches)
        for timed in batch.members
    }
    moved = {move.name: move.before for move in result.moved or ()}
    bars = []
    for timed in result._operations:
        operation = timed.operation
        bar = {
            "id": timed.job.id,
            "row": rows[timed.machine.id],
            "movedFrom": moved.get(operation.name),
            "start": plain(timed.start),
            "end": plain(timed.end),
            "setup": plain(timed.setup),
            "excess": plain(timed.excess),
            "recipe": operation.recipe,
            "weight": timed.job.weight,
            "arrival": plain(timed.ready),
            "deadline": operation.deadline,
        }
        if timed.batch:
            bar["batch"] = batch_indices[operation.name]
        bars.append(bar | _route_facts(timed, routes))
    return bars


def chart_data(
    result: ResultData, batches: list[LoadedBatch], routes: RouteNotes
) -> dict[str, Any]:
    instance = result._instance
    has_routes = uses(instance, "routes")
    groups = tool_groups(instance) if has_routes else [ToolGroup("", list(instance.machines))]
    machines = [
        {"id": machine.id, "down": _unavailable(machine), "group": index}
        for index, group in enumerate(groups)
        for machine in group.machines
    ]
    rows = {str(machine["id"]): index for index, machine in enumerate(machines)}
    now = instance.timestamp(0)
    return {
        # Send the fab's local time labelled as UTC, so that the page shows the same clock times in
        # any browser's time zone.
        "now": now and 1000 * now.replace(tzinfo=UTC).timestamp(),
        "clockChanges": _clock_changes(instance, result.makespan),
        "deadlineOn": instance.deadline_on,
        "groups": [group.name for group in groups],
        "machines": machines,
        "jobs": _bars(result, batches, routes, rows),
        "running": [
            {
                "id": each.job,
                "row": rows[each.machine],
                "end": each.end,
                "text": f"{operation_name(each.job, each.step)} {running_until(instance, each)}",
            }
            for each in instance.running
        ],
        "batches": [
            {
                "number": each.members[0].batch,
                "load": each.load,
                "least": each.least,
                "most": each.most,
            }
            for each in batches
        ],
        "history": [
            progress._asdict() for progress in result._history if progress.objective is not None
        ],
    }
