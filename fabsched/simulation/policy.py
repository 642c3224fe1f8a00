"""What a policy is, what it sees of the fab, and what it can say."""

import math
from collections.abc import Collection, Iterable
from typing import ClassVar, NamedTuple

import numpy as np

from configs.input.errors import error_at, suggest
from configs.policies import PolicyParameters
from fabsched.simulation.engine.state import INSTRUCTION, MOVING, WAITING
from fabsched.simulation.floor import FabFloor
from fabsched.simulation.model import Fab
from fabsched.simulation.snapshot import instance_of
from problem.encoding.arrays import NONE
from problem.model.instance import Instance


class QueuedLot(NamedTuple):
    """A lot that waits for a step, or is on its way to it. Times are minutes from time 0."""

    id: str
    """Its name."""
    step: str
    """The step's name in its route."""
    group: str
    """The tool group that runs the step."""
    arrival: float
    """When it has joined the queue, or is expected to."""
    time: float
    """The step's mean time, on the fastest tool."""
    remaining: float
    """The mean time of all steps that it has left, with this one."""
    priority: float
    """Higher is more urgent."""
    due: float
    """Its due date. Infinite if it has none."""
    deadline: float
    """When its most pressing Q-time runs out. Infinite if none is open."""


class Instruction(NamedTuple):
    """What a policy wants of a `QueuedLot`'s step. It holds until the next review."""

    lot: str
    """The lot's `id`."""
    rank: float | None = None
    """Lots with a rank go first, the lowest before the others. With None, the rule ranks it."""
    not_before: float = 0.0
    """It does not start before this time."""


def groups_named(fab: Fab, names: Collection[str]) -> list[int]:
    """The numbers of the tool groups that have one of these names, or an area or a tool of it."""
    known: dict[str, list[int]] = {}
    for number, group in enumerate(fab.groups):
        tools = [tool.name for tool in group.tools] if fab.is_area else []
        for name in dict.fromkeys([group.area, group.name, *tools]):
            known.setdefault(name, []).append(number)
    for name in names:
        if name not in known:
            text = f"{fab.name} has no area or tool group {name!r}; {suggest(name, known)}"
            raise error_at("areas", text, kind="unknown_name")
    numbers = sorted({number for name in names for number in known[name]})
    chosen = {fab.groups[number].name for number in numbers}
    if names and not any(step.group in chosen for route in fab.routes for step in route.steps):
        raise error_at("areas", f"no step runs on {', '.join(names)}; name another area")
    return numbers


class FabView:
    """The simulated fab at one review. It shows no failure or time that is still to come.

    Args:
        floor: The simulation's own state. fabsched makes the view, and a policy only reads it.
    """

    def __init__(self, floor: FabFloor) -> None:
        self._floor = floor
        self._rows: dict[str, int] = {}

    @property
    def now(self) -> float:
        """The minutes since time 0."""
        return self._floor.now

    def lots(self, areas: Collection[str] = ()) -> list[QueuedLot]:
        """List the lots that wait for a step, or are on their way to one.

        Args:
            areas: The names of areas or tool groups. By default, the whole fab.
        """
        state = self._floor.state
        lots = state.lots[np.isin(state.lots["status"], (MOVING, WAITING))]
        if areas:
            groups = groups_named(self._floor.fab, areas)
            lots = lots[np.isin(state.steps["group"][lots["step"]], groups)]
        found = []
        for lot in lots:
            step = state.steps[lot["step"]]
            named = self._floor.layout.steps.named[lot["step"]]
            is_waiting = lot["status"] == WAITING
            queued = QueuedLot(
                id=self._floor.lot_name(lot["number"]),
                step=named.name,
                group=named.group,
                arrival=float(lot["arrival" if is_waiting else "expected_end"]),
                time=float(step["time"] + step["fixed"]),
                remaining=float(step["remaining"]),
                priority=float(lot["priority"]),
                due=float(lot["due"]),
                deadline=float(lot["deadline"]),
            )
            self._rows[queued.id] = int(lot["number"])
            found.append(queued)
        return found

    def instance(self, areas: Collection[str] = (), horizon: float = 480) -> Instance:
        """Describe this moment as an instance, which `fabsched.solve` takes.

        Args:
            areas: The names of areas or tool groups. By default, the whole fab.
            horizon: It has the steps that are expected there within this many minutes.
        """
        fab = self._floor.fab
        groups = groups_named(fab, areas) if areas else range(len(fab.groups))
        return instance_of(self._floor, groups, horizon)

    def _follow(self, instructions: Iterable[Instruction], expires: float) -> None:
        given = list(instructions)
        if any(each.lot not in self._rows for each in given):
            self.lots()
        rows = np.zeros(len(given), INSTRUCTION)
        for row, each in zip(rows, given, strict=True):
            if each.lot not in self._rows:
                raise ValueError(f"the lot {each.lot!r} is not among those of FabView.lots")
            row["lot"] = self._rows[each.lot]
            row["start"] = math.nan if each.rank is None else each.rank
            row["not_before"] = each.not_before
        rows["step"] = self._floor.state.lots["step"][rows["lot"]]
        rows["tool"] = NONE
        rows["expires"] = expires
        self._floor.instruct(rows, expires)


class Policy:
    """How a simulated fab is run: a dispatching rule, and reviews that may overrule it.

    Subclass it, and name the class in the entry-point group `fabsched.policies`. The fab's own
    limits, such as least loads and minimum runs, hold whatever a policy says.

    Args:
        parameters: An instance of `parameter_class`, with what the user has set.
        seed: For the policy's own random numbers.
    """

    parameter_class: ClassVar[type[PolicyParameters]] = PolicyParameters
    """Its parameters. Their defaults are those of its rule."""
    interval: float = math.inf
    """The minutes between two reviews. By default there is none."""

    def __init__(self, parameters: PolicyParameters, seed: int) -> None:
        self.parameters = parameters
        self.seed = seed

    def review(self, fab: FabView) -> Iterable[Instruction]:
        """Decide what the fab does until the next review. The rule places all other lots.

        Args:
            fab: The fab as it is now.
        """
        return ()

    def _take_over(self, floor: FabFloor) -> None:
        floor.set_rule(self.parameters)

    def _act(self, floor: FabFloor) -> None:
        view = FabView(floor)
        view._follow(self.review(view), floor.now + 2 * self.interval)
