"""What an engineer changes before a re-plan: tools that go down, hot lots and pinned ones."""

from collections.abc import Iterator

from pydantic import Field

from configs.input.errors import StrictModel, listing, suggest
from configs.input.finding import Finding, fault_at
from problem.changes.editing import InstanceEditor
from problem.model.instance import Instance
from problem.model.limits import Name
from problem.model.quantities import Size, exact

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


def _faults(instance: Instance, changes: PlanChanges) -> Iterator[Finding]:
    jobs = {job.id: job for job in instance.jobs}
    machines = [m.id for m in instance.machines]
    for name in [each.machine for each in changes.down] + [each.machine for each in changes.pin]:
        if name not in machines:
            text = f"is not in this plan; undo it, or {suggest(name, machines)}"
            yield fault_at(f"machine {name!r}", text, kind="unknown_name")
    for name in [*changes.hot, *(each.job for each in changes.pin)]:
        if name not in jobs:
            text = f"is not in this plan; undo it, or {suggest(name, jobs)}"
            yield fault_at(f"job {name!r}", text, kind="unknown_name")
    gone = {each.machine for each in changes.down if each.until is None}
    for pin in changes.pin:
        if pin.machine in gone:
            text = f"is pinned to {pin.machine!r}, which is down; undo one change"
            yield fault_at(f"job {pin.job!r}", text, kind="conflict")
        elif pin.job in jobs and pin.machine in machines and pin.machine not in jobs[pin.job].times:
            choices = suggest("", jobs[pin.job].times)
            yield fault_at(f"job {pin.job!r}", f"cannot run on {pin.machine!r}; {choices}")


def changed(instance: Instance, changes: PlanChanges) -> Instance:
    if not (changes.down or changes.hot or changes.pin):
        return instance
    if faults := list(_faults(instance, changes)):
        raise listing("changes", faults)
    editor = InstanceEditor(instance)
    for each in changes.down:
        if each.until is not None:
            editor.take_down(each.machine, each.until)
    for job in instance.jobs:
        if job.id in changes.hot:
            editor.set_weight(job.id, _HOT_FACTOR * max(1, exact(job.weight)))
    if changes.pin:
        editor.pin({each.job: each.machine for each in changes.pin})
    editor.remove_machines({each.machine for each in changes.down if each.until is None})
    return editor.edited("changes")
