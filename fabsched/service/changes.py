"""What an engineer changes before a re-plan: tools that go down, hot lots and pinned ones."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from configs.input.errors import StrictModel, listing, suggest
from problem.batches import batches_in
from problem.instance import Instance
from problem.limits import Name
from problem.quantities import Size

_HOT_FACTOR = 5
_MAX_CHANGES = 1000


class MachineDown(StrictModel):
    machine: Name
    until: Size | None = Field(None, description="When it is back. With null, not in this plan.")


class PinnedJob(StrictModel):
    job: Name
    machine: Name


class PlanChanges(StrictModel):
    down: list[MachineDown] = Field(default_factory=list, max_length=_MAX_CHANGES)
    hot: list[Name] = Field(default_factory=list, max_length=_MAX_CHANGES)
    pin: list[PinnedJob] = Field(default_factory=list, max_length=_MAX_CHANGES)


def _faults(instance: Instance, changes: PlanChanges) -> Iterator[str]:
    jobs, machines = {job.id: job for job in instance.jobs}, [m.id for m in instance.machines]
    for name in [each.machine for each in changes.down] + [each.machine for each in changes.pin]:
        if name not in machines:
            yield f"machine {name!r}: is not in this plan; undo it, or {suggest(name, machines)}"
    for name in [*changes.hot, *(each.job for each in changes.pin)]:
        if name not in jobs:
            yield f"job {name!r}: is not in this plan; undo it, or {suggest(name, jobs)}"
    gone = {each.machine for each in changes.down if each.until is None}
    for pin in changes.pin:
        if pin.machine in gone:
            yield f"job {pin.job!r}: is pinned to {pin.machine!r}, which is down; undo one change"
        elif pin.job in jobs and pin.machine in machines and pin.machine not in jobs[pin.job].times:
            choices = suggest("", jobs[pin.job].times)
            yield f"job {pin.job!r}: cannot run on {pin.machine!r}; {choices}"


def _change_machine(machine: dict[str, Any], changes: PlanChanges) -> None:
    for each in changes.down:
        if each.machine == machine["id"] and each.until is not None:
            machine["recovery"] = max(machine.get("recovery", 0), each.until)
    if targets := {each.job: each.machine for each in changes.pin}:
        kept = (
            [job for job in b if job not in targets] for b in batches_in(machine.get("pinned", ()))
        )
        machine["pinned"] = [batch if batch[1:] else batch[0] for batch in kept if batch]
        machine["pinned"] += [job for job in targets if targets[job] == machine["id"]]


def changed(instance: Instance, changes: PlanChanges) -> Instance:
    """A job that loses its last machine is left out. A new pin goes behind the machine's others."""
    if changes == PlanChanges():
        return instance
    if faults := list(_faults(instance, changes)):
        raise listing("changes", faults)
    data, hot = instance.model_dump(mode="json", exclude_unset=True), set(changes.hot)
    gone = {each.machine for each in changes.down if each.until is None}
    machines = [machine for machine in data["machines"] if machine["id"] not in gone]
    for machine in machines:
        _change_machine(machine, changes)
    jobs, left_out = [], data.get("left_out", [])
    for job in data["jobs"]:
        if job["id"] in hot:
            job["weight"] = _HOT_FACTOR * max(1, job.get("weight", 1))
        if times := {name: time for name, time in job["times"].items() if name not in gone}:
            jobs.append(job | {"times": times})
        else:
            left_out.append({"job": job["id"], "reason": "all of its machines are down"})
    data |= {"machines": machines, "jobs": jobs, "left_out": left_out}
    return Instance.parse(data, "changes")
