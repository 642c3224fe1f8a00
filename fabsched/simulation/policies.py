"""The policies by name: the built-in ones, and those of other packages."""

import contextlib
import sys
from dataclasses import dataclass
from functools import cache
from typing import Any

from configs.input.errors import error_at, suggest
from configs.policies import (
    AREA_PLAN,
    AheadParameters,
    GateParameters,
    PlanParameters,
    PolicyParameters,
    QtcrParameters,
    UrgentParameters,
)
from configs.simulation import PolicyChoice
from coordinator.families.registry import POLICY_GROUP, plugin_entries
from coordinator.messages import Failure
from fabsched.simulation.floor import FabFloor
from fabsched.simulation.model import Fab
from fabsched.simulation.planning.look_ahead import LookAhead
from fabsched.simulation.planning.rolling import RollingPlan
from fabsched.simulation.planning.scope import usual_groups
from fabsched.simulation.policy import Policy, groups_named


class _Qtcr(Policy):
    parameter_class = QtcrParameters


class _Urgent(Policy):
    parameter_class = UrgentParameters


class _Gate(Policy):
    parameter_class = GateParameters


class _AheadPolicy(Policy):
    """All that `plan` does besides its search."""

    parameter_class = AheadParameters
    parameters: AheadParameters

    def _take_over(self, floor: FabFloor) -> None:
        parameters = self.parameters
        self.interval = parameters.interval
        self._look_ahead = LookAhead(
            floor.state, float(parameters.sight), float(parameters.long_queue)
        )
        super()._take_over(floor)

    def _act(self, floor: FabFloor) -> None:
        self._look_ahead.apply(floor.state)


class _PlanPolicy(_AheadPolicy):
    """It gives its instructions as arrays, since those of a `review` would take too long."""

    parameter_class = PlanParameters
    parameters: PlanParameters

    def _take_over(self, floor: FabFloor) -> None:
        parameters = self.parameters
        groups = groups_named(floor.fab, parameters.areas)
        if not groups:
            is_area = floor.fab.is_area
            groups = list(range(len(floor.fab.groups))) if is_area else usual_groups(floor.state)
        self._plan = RollingPlan(floor, groups, parameters, self.seed)
        super()._take_over(floor)

    def _act(self, floor: FabFloor) -> None:
        super()._act(floor)
        self._plan.plan()


BUILT_IN: dict[str, type[Policy]] = {
    "base": Policy,
    "qtcr": _Qtcr,
    "urgent": _Urgent,
    "gate": _Gate,
    "ahead": _AheadPolicy,
    "plan": _PlanPolicy,
}


@cache
def find_policy(name: str) -> type[Policy]:
    if name in BUILT_IN:
        return BUILT_IN[name]
    entries = plugin_entries(POLICY_GROUP)
    own = [entry for entry in entries if entry.name == name]
    if not own:
        known = [*BUILT_IN, *(entry.name for entry in entries)]
        raise error_at(
            None, f"unknown policy {name!r}; {suggest(name, known)}", kind="unknown_name"
        )
    try:
        if len({entry.value for entry in own}) > 1:
            raise ValueError("two packages use that name; uninstall one")
        with contextlib.redirect_stdout(sys.stderr):  # standard output may be for the result
            policy = own[0].load()
        if not (isinstance(policy, type) and issubclass(policy, Policy)):
            raise TypeError(f"{own[0].value} should be a subclass of fabsched.extend.Policy")
        if not issubclass(policy.parameter_class, PolicyParameters):
            raise TypeError("its parameter_class should be a subclass of PolicyParameters")
    except (Exception, SystemExit) as error:
        text = f"the policy {name!r} cannot be loaded: {Failure.of(error).text}"
        raise error_at(None, text) from None
    return policy


@dataclass(frozen=True)
class ChosenPolicy:
    """A policy with parameters that are valid. Any process can make it from this."""

    name: str
    parameters: dict[str, Any]  # all of them
    changed: dict[str, Any]  # those that differ from its defaults

    @classmethod
    def of(cls, choice: PolicyChoice, fab: Fab, source: object) -> "ChosenPolicy":
        policy = find_policy(choice.policy)
        defaults = AREA_PLAN if policy is _PlanPolicy and fab.is_area else {}
        place = f"{source}: policy {choice.policy}"
        parameters = policy.parameter_class.parse(defaults | choice.parameters, place)
        if isinstance(parameters, PlanParameters):
            groups_named(fab, parameters.areas)
        changed = parameters.model_dump(mode="json", exclude_defaults=True)
        return cls(choice.policy, parameters.model_dump(mode="json"), changed)

    @property
    def forecasts(self) -> bool:
        """Whether it needs the kernels for planning. A plug-in may ask for an instance."""
        return self.name not in BUILT_IN or issubclass(BUILT_IN[self.name], _AheadPolicy)

    def make(self, seed: int) -> Policy:
        policy = find_policy(self.name)
        made = policy(policy.parameter_class.model_validate(self.parameters), seed)
        if not made.interval > 0:
            raise ValueError(f"its interval is {made.interval}; it should be above 0")
        return made
