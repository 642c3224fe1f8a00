"""Changes to the equipment: a further tool or qualification, or downtime at another time."""

from collections.abc import Iterator, Sequence
from itertools import count

from pydantic import Field

from configs.input.errors import StrictModel, suggest
from configs.input.finding import Finding, fault_at
from problem.model.instance import Instance
from problem.model.limits import Name
from problem.model.machine import Machine
from problem.model.operation import all_operations
from problem.model.quantities import Moment, Number, ProcessingTime


class AddedMachine(StrictModel):
    like: Name = Field(description="The machine whose times, setups and capacity it has.")
    id: Name | None = Field(default=None, description="By default, that one's with a number.")


class Qualification(StrictModel):
    recipe: Name
    machine: Name
    time: ProcessingTime | None = Field(
        default=None, description="By default, each job's longest time on its other machines."
    )


class MovedDowntime(StrictModel):
    machine: Name
    by: Moment = Field(description="How much later it begins; negative for earlier.")
    at: Moment | None = Field(
        default=None, description="A moment within it. By default it is the next to begin."
    )

    def window_in(self, machine: Machine) -> tuple[Number, Number] | None:
        """One that has begun cannot be moved."""
        coming = sorted(window for window in machine.downtime if window[0] >= 0)
        return next((w for w in coming if self.at is None or w[0] <= self.at < w[1]), None)


def ids_of_added(instance: Instance, added: Sequence[AddedMachine]) -> list[str]:
    taken = {machine.id for machine in instance.machines} | {each.id for each in added}
    ids = []
    for each in added:
        numbered = (f"{each.like} ({number})" for number in count(2))
        ids.append(each.id or next(name for name in numbered if name not in taken))
        taken.add(ids[-1])
    return ids


def bad_qualifications(instance: Instance, wanted: Sequence[Qualification]) -> Iterator[Finding]:
    operations = all_operations(instance.jobs) if wanted else []
    for each in wanted:
        place = f"recipe {each.recipe!r}"
        own = [operation for operation in operations if operation.recipe == each.recipe]
        if not own:
            recipes = dict.fromkeys(operation.recipe for operation in operations)
            text = f"no job needs it; {suggest(each.recipe, recipes)}"
            yield fault_at(place, text, kind="unknown_name")
        elif all(each.machine in operation.times for operation in own):
            yield fault_at(place, f"can run on {each.machine!r} already", kind="conflict")


def bad_moves(instance: Instance, moves: Sequence[MovedDowntime]) -> Iterator[Finding]:
    machines = {machine.id: machine for machine in instance.machines}
    seen = set()
    for each in (each for each in moves if each.machine in machines):
        place = f"machine {each.machine!r}"
        window = each.window_in(machines[each.machine])
        if not window:
            when = "" if each.at is None else f" at {each.at}"
            yield fault_at(place, f"has no downtime{when} that has yet to begin", kind="missing")
        elif window[0] + each.by < 0:
            text = f"its downtime would begin in the past; move it by {-window[0]:g} or more"
            yield fault_at(place, text)
        elif (each.machine, window) in seen:
            yield fault_at(place, "one downtime is moved twice; undo one change", kind="conflict")
        seen.add((each.machine, window))
