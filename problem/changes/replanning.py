"""What an engineer changes before a re-plan, or in a what-if case: tools, hot lots and pins."""

from collections.abc import Iterator, Sequence
from typing import Self

from pydantic import Field, model_validator

from configs.input.errors import StrictModel, error_at, listing, suggest
from configs.input.finding import Finding, fault_at
from problem.changes.clock import minutes_until
from problem.changes.editing import InstanceEditor
from problem.changes.equipment import (
    AddedMachine,
    MovedDowntime,
    Qualification,
    bad_moves,
    bad_qualifications,
    ids_of_added,
)
from problem.changes.next_batches import BatchFiller
from problem.model.batches import Sequences
from problem.model.instance import Instance, Timestamp
from problem.model.limits import Name
from problem.model.operation import first_operations
from problem.model.quantities import Size, exact

_HOT_FACTOR = 5
_MAX_CHANGES = 1000


class MachineDown(StrictModel):
    machine: Name
    until: Size | None = Field(None, description="When it is back, counted from time 0.")
    back: Timestamp | None = Field(
        default=None, description="The same by the fab's clock. With neither, not in this plan."
    )

    @property
    def is_gone(self) -> bool:
        return self.until is None and self.back is None

    @model_validator(mode="after")
    def _has_one_end(self) -> Self:
        if self.until and self.back:
            raise ValueError("has both until and back; keep one")
        return self


class PinnedJob(StrictModel):
    job: Name
    machine: Name


class PlanChanges(StrictModel):
    down: list[MachineDown] = Field(default_factory=list, max_length=_MAX_CHANGES)
    hot: list[Name] = Field(default_factory=list, max_length=_MAX_CHANGES)
    pin: list[PinnedJob] = Field(default_factory=list, max_length=_MAX_CHANGES)
    next: list[PinnedJob] = Field(
        default_factory=list,
        max_length=_MAX_CHANGES,
        description="As `pin`, but on a furnace other jobs join them in their batch.",
    )
    add: list[AddedMachine] = Field(default_factory=list, max_length=_MAX_CHANGES)
    qualify: list[Qualification] = Field(default_factory=list, max_length=_MAX_CHANGES)
    move_downtime: list[MovedDowntime] = Field(default_factory=list, max_length=_MAX_CHANGES)
    carried_over: bool = Field(
        default=False,
        strict=True,
        description="They were made for the instance of `initial`, and not for the one now sent.",
    )

    @property
    def is_empty(self) -> bool:
        return not (self.named_jobs() or self.named_machines())

    def named_jobs(self) -> list[str]:
        return [*self.hot, *(each.job for each in (*self.pin, *self.next))]

    def named_machines(self) -> list[str]:
        members: list[MachineDown | PinnedJob | Qualification | MovedDowntime]
        members = [*self.down, *self.pin, *self.next, *self.qualify, *self.move_downtime]
        return [*(each.machine for each in members), *(each.like for each in self.add)]


def _unknown_names(instance: Instance, changes: PlanChanges) -> Iterator[Finding]:
    for kind, named, known in (
        ("machine", changes.named_machines(), dict.fromkeys(m.id for m in instance.machines)),
        ("job", changes.named_jobs(), dict.fromkeys(job.id for job in instance.jobs)),
    ):
        for name in named:
            if name not in known:
                text = f"is not in this plan; undo it, or {suggest(name, known)}"
                yield fault_at(f"{kind} {name!r}", text, kind="unknown_name")


def _bad_ends(instance: Instance, changes: PlanChanges) -> Iterator[Finding]:
    now = instance.timestamp(0)
    for each in changes.down:
        place = f"machine {each.machine!r}"
        if each.back and not now:
            text = "is back at a time by the clock, which needs the time of the export; give that"
            yield fault_at(place, text, kind="present_time")
        elif each.back and minutes_until(instance, each.back) <= 0:
            text = f"is back before the plan begins; give a time after {now:%Y-%m-%d %H:%M}"
            yield fault_at(place, text)


def _bad_pins(instance: Instance, changes: PlanChanges) -> Iterator[Finding]:
    jobs = first_operations(instance.jobs)
    machines = {machine.id for machine in instance.machines}
    gone = {each.machine for each in changes.down if each.is_gone}
    # Of two entries in `pin` for one job, the last has always counted.
    targets = {each.job: each.machine for each in changes.pin}
    for pin in (*changes.pin, *changes.next):
        place = f"job {pin.job!r}"
        if pin.machine in gone:
            text = f"is pinned to {pin.machine!r}, which is down; undo one change"
            yield fault_at(place, text, kind="conflict")
        elif pin.job in jobs and pin.machine in machines and pin.machine not in jobs[pin.job].times:
            choices = suggest("", jobs[pin.job].times)
            yield fault_at(place, f"cannot run on {pin.machine!r}; {choices}")
    for pin in changes.next:
        if (other := targets.setdefault(pin.job, pin.machine)) != pin.machine:
            text = f"is pinned to both {other!r} and {pin.machine!r}; undo one change"
            yield fault_at(f"job {pin.job!r}", text, kind="conflict")


def _other_faults(instance: Instance, changes: PlanChanges) -> list[Finding]:
    return [*_bad_ends(instance, changes), *_bad_pins(instance, changes)]


def _with_added_machines(instance: Instance, added: Sequence[AddedMachine]) -> Instance:
    """One like a machine that the instance lacks is not added. `_unknown_names` reports it."""
    machines = {machine.id: machine for machine in instance.machines}
    editor = InstanceEditor(instance)
    taken = set(machines)
    for each, name in zip(added, ids_of_added(instance, added), strict=True):
        if name in taken:
            text = "is there already; give the new one another id"
            raise error_at(f"machine {name!r}", text, kind="conflict")
        if each.like in machines:
            editor.add_machine(name, machines[each.like])
            taken.add(name)
    return editor.edited("changes")


def _with_equipment(instance: Instance, changes: PlanChanges) -> Instance:
    """These changes come first, so that the others may speak of what they add."""
    if changes.add:
        instance = _with_added_machines(instance, changes.add)
    machines = {machine.id: machine for machine in instance.machines}
    faults = [
        *_unknown_names(instance, changes),
        *bad_qualifications(instance, changes.qualify),
        *bad_moves(instance, changes.move_downtime),
    ]
    if faults:
        raise listing("changes", [*faults, *_other_faults(instance, changes)])
    if not (changes.qualify or changes.move_downtime):
        return instance
    editor = InstanceEditor(instance)
    for each in changes.qualify:
        editor.qualify(each.recipe, each.machine, each.time)
    for move in changes.move_downtime:
        window = move.window_in(machines[move.machine])
        assert window
        editor.move_downtime(move.machine, window, move.by)
    return editor.edited("changes")


def changed(instance: Instance, changes: PlanChanges, earlier: Sequences | None = None) -> Instance:
    """`earlier` is the plan that is being changed, which a furnace's next batch is filled from."""
    if changes.is_empty:
        return instance
    instance = _with_equipment(instance, changes)
    if faults := _other_faults(instance, changes):
        raise listing("changes", faults)
    editor = InstanceEditor(instance)
    for each in changes.down:
        if until := minutes_until(instance, each.back) if each.back else each.until:
            editor.take_down(each.machine, until)
    for job in instance.jobs:
        if job.id in changes.hot:
            editor.set_weight(job.id, _HOT_FACTOR * max(1, exact(job.weight)))
            editor.mark_hot(job.id)
    if changes.pin:
        editor.pin({each.job: each.machine for each in changes.pin})
    editor.remove_machines({each.machine for each in changes.down if each.is_gone})
    instance = editor.edited("changes")
    if not changes.next:
        return instance
    # What joins a batch depends on the other changes, such as when its furnace is back.
    targets = {each.job: each.machine for each in changes.next}
    editor = InstanceEditor(instance)
    editor.pin(targets, BatchFiller(instance, earlier or {}, targets).filled)
    return editor.edited("changes")
