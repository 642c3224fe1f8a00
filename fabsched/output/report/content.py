"""The figures that the report's page and its charts show."""

from dataclasses import dataclass
from datetime import UTC, timedelta
from typing import Any

from fabsched.output.batches import LoadedBatch
from fabsched.output.result_data import ResultData
from problem.model.instance import Instance
from problem.model.machine import Machine
from problem.model.quantities import Exact, Number, plain

_DAY = 1440


def number(value: Exact | float) -> str:
    decimals = 2 if abs(float(value)) >= 0.1 else 6
    return f"{float(value):,.{decimals}f}".rstrip("0").removesuffix(".")


def when(instance: Instance, moment: Exact | float) -> str:
    stamp = instance.timestamp(float(moment))
    if (now := instance.timestamp(0)) is None or stamp is None:
        return number(moment)
    return f"{stamp:%H:%M}" if stamp.date() == now.date() else f"{stamp:%Y-%m-%d %H:%M}"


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


def _bars(result: ResultData, batches: list[LoadedBatch]) -> list[dict[str, Any]]:
    """What the Gantt chart needs of each operation."""
    rows = {machine.id: index for index, machine in enumerate(result._instance.machines)}
    batch_indices = {
        timed.operation.name: index
        for index, batch in enumerate(batches)
        for timed in batch.members
    }
    moved = {move.job: move.before for move in result.moved or ()}
    bars = []
    for timed in result._operations:
        operation = timed.operation
        bar = {
            "id": timed.job.id,
            "row": rows[timed.machine.id],
            "movedFrom": moved.get(timed.job.id),
            "start": plain(timed.start),
            "end": plain(timed.end),
            "setup": plain(timed.setup),
            "excess": plain(timed.excess),
            "recipe": operation.recipe,
            "weight": timed.job.weight,
            "arrival": operation.arrival,
            "deadline": operation.deadline,
        }
        if timed.batch:
            bar["batch"] = batch_indices[operation.name]
        bars.append(bar)
    return bars


def chart_data(result: ResultData, batches: list[LoadedBatch]) -> dict[str, Any]:
    instance = result._instance
    now = instance.timestamp(0)
    return {
        # Send the fab's local time labelled as UTC, so that the page shows the same clock times in
        # any browser's time zone.
        "now": now and 1000 * now.replace(tzinfo=UTC).timestamp(),
        "clockChanges": _clock_changes(instance, result.makespan),
        "deadlineOn": instance.deadline_on,
        "machines": [
            {"id": machine.id, "down": _unavailable(machine)} for machine in instance.machines
        ],
        "jobs": _bars(result, batches),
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
