"""Following a dispatching rule until every job is placed.

Its plan is then timed like any other, with each job as early as it can be. That favours the rule: a
setup may run before its job has arrived, and a batch does not wait for jobs that never joined it.
"""

from collections.abc import Callable
from functools import cache

from configs.parameters import RuleParameters
from coordinator.dispatching.rules import priorities_of
from coordinator.kinds import SERIAL, encode, kind_of
from problem.encoding.arrays import Plan
from problem.encoding.encoding import Encoding


def simulate(
    encoding: Encoding, parameters: RuleParameters, give_up: Callable[[], bool] = lambda: False
) -> Plan | None:
    """The plan that a rule leads to, or None if `give_up` says so before it is complete."""
    if not encoding.jobs:
        return Plan.blank(encoding.arrays)
    if give_up():
        return None
    floor = kind_of(encoding.arrays).floor(encoding.arrays, priorities_of(encoding, parameters))
    floor.step()
    while not floor.is_done:
        if give_up():
            return None
        floor.step()
    plan: Plan = floor.plan()
    return plan


@cache
def load_kernel() -> None:
    simulate(encode(SERIAL.warm_up_instance()), RuleParameters())
