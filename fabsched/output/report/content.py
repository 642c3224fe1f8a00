"""The figures that the report's page and its charts show."""

from dataclasses import dataclass
from datetime import UTC, timedelta
from typing import Any

from fabsched.output.batches import LoadedBatch
from fabsched.output.result_data import ResultData
from problem.model.instance import Instance
from problem.model.machine import Machine
from problem.model.quantities import Exact, Number
from problem.model.schedule import batches_by_machine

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
    for machine, batches in batches_by_machine(result.schedule).items():
        load = loads[machine]
        load.jobs = sum(map(len, batches))
        load.processing = sum(rows[0].end - rows[0].start for rows in batches) / span
        load.setup = sum(rows[0].setup for rows in batches) / span
    return list(loads.values())


def _clock_changes(instance: Instance, span: float) -> list[tuple[int, float]]:
    """Each moment at which summer time begins or ends, and by how much the clock then jumps."""

    def offset(moment: int) -> float:
        stamp = instance.timestamp(moment)
        return ((stamp and stamp.utcoffset()) or timedelta()) / timedelta(minutes=1)

    changes = []
    for day in range(0, min(int(span) + _DAY, 400 * _DAY), _DAY) if instance.timezone else ():
        if jump := offset(day + _DAY) - offset(day):
            moments = range(day, day + _DAY + 1)
            changes.append((next(m for m in moments if offset(m) != offset(day)), jump))
    return changes


def chart_data(result: ResultData, batches: list[LoadedBatch]) -> dict[str, Any]:
    instance = result._instance
    now = result._instance.timestamp(0)
    jobs = {job.id: job for job in instance.jobs}
    rows = {machine.id: index for index, machine in enumerate(instance.machines)}
    places = {row.job: index for index, batch in enumerate(batches) for row in batch.rows}
    moved = {move.job: move.before for move in result.moved or ()}
    return {
        # Send the fab's local time labelled as UTC, so that the page shows the same clock times in
        # any browser's time zone.
        "now": now and 1000 * now.replace(tzinfo=UTC).timestamp(),
        "clockChanges": _clock_changes(instance, result.makespan),
        "machines": [
            {"id": machine.id, "down": _unavailable(machine)} for machine in instance.machines
        ],
        "jobs": [
            {"id": row.job, "row": rows[row.machine], "movedFrom": moved.get(row.job)}
            | ({"batch": places[row.job]} if row.batch else {})
            | {key: getattr(row, key) for key in ("start", "end", "setup", "excess")}
            | {
                key: getattr(jobs[row.job], key)
                for key in ("recipe", "weight", "arrival", "deadline")
            }
            for row in result.schedule
        ],
        "batches": [
            {
                "number": each.rows[0].batch,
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
