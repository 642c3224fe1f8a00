"""What an engineer changes before a re-plan: tools that go down, hot lots and pinned ones."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from configs.input.errors import StrictModel, listing, suggest
from problem.model.batches import batch_fault, batches_in, fits, jobs_in
from problem.model.instance import Instance
from problem.model.limits import Name
from problem.model.machine import Machine
from problem.model.quantities import Size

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
    carried_over: bool = Field(
        default=False,
        strict=True,
        description="They were made for the instance of `initial`, and not for the one now sent.",
    )


def _faults(instance: Instance, changes: PlanChanges) -> Iterator[str]:
    jobs = {job.id: job for job in instance.jobs}
    machines = [m.id for m in instance.machines]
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


def _pins(instance: Instance, machine: Machine, changes: PlanChanges) -> list[str | list[str]]:
    """New pins go behind the machine's others. On a furnace, they share batches where they can."""
    jobs = {job.id: job for job in instance.jobs}
    targets = {each.job: each.machine for each in changes.pin}
    kept = [
        [name for name in batch if targets.get(name, machine.id) == machine.id]
        for batch in batches_in(machine.pinned)
    ]
    added: list[list[str]] = []
    for name, target in targets.items():
        if target != machine.id or name in jobs_in(kept):
            continue
        for batch in added:
            if not batch_fault(instance.batch_limits, machine, [jobs[n] for n in (*batch, name)]):
                batch.append(name)
                break
        else:
            added.append([name])
    return [batch if batch[1:] else batch[0] for batch in kept + added if batch]


def _changed_machine(instance: Instance, machine: Machine, changes: PlanChanges) -> dict[str, Any]:
    data = machine.model_dump(mode="json", exclude_unset=True)
    if repairs := [each.until or 0 for each in changes.down if each.machine == machine.id]:
        data["recovery"] = max(machine.recovery, *repairs)
    return data | {"pinned": _pins(instance, machine, changes)} if changes.pin else data


def changed(instance: Instance, changes: PlanChanges) -> Instance:
    """A job is left out if no machine remains that it can run on."""
    if not (changes.down or changes.hot or changes.pin):
        return instance
    if faults := list(_faults(instance, changes)):
        raise listing("changes", faults)
    gone = {each.machine for each in changes.down if each.until is None}
    machines = {machine.id: machine for machine in instance.machines if machine.id not in gone}
    data = instance.model_dump(mode="json", exclude_unset=True)
    jobs = []
    left_out = data.get("left_out", [])
    for job, own in zip(instance.jobs, data["jobs"], strict=True):
        if job.id in changes.hot:
            own["weight"] = _HOT_FACTOR * max(1, job.weight)
        own["times"] = {name: time for name, time in own["times"].items() if name not in gone}
        if any(fits(instance.batch_limits, machines[name], job) for name in own["times"]):
            jobs.append(own)
        else:
            left_out.append({"job": job.id, "reason": "all machines that can run it are down"})
    data["machines"] = [_changed_machine(instance, each, changes) for each in machines.values()]
    return Instance.parse(data | {"jobs": jobs, "left_out": left_out}, "changes")
