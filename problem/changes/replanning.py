"""What an engineer changes before a re-plan: tools that go down, hot lots and pinned ones."""

from collections.abc import Iterator

from pydantic import Field

from configs.input.errors import StrictModel, listing, suggest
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
