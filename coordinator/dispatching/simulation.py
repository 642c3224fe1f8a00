"""Following a dispatching rule until every job is placed.

Its plan is then timed like any other, with each job as early as it can be. That favours the rule: a
setup may run before its job has arrived, and a batch does not wait for jobs that never joined it.
"""

from collections.abc import Callable

from configs.parameters import RuleParameters
from coordinator.dispatching.rules import Rule
from coordinator.kinds import kind_of
from problem.encoding.arrays import Plan, plan_of_batches
from problem.encoding.encoding import Encoding


def simulate(
    encoding: Encoding, parameters: RuleParameters, give_up: Callable[[], bool] = lambda: False
) -> Plan | None:
    """The plan that a rule leads to, or None if `give_up` says so before it is complete."""
    if not encoding.jobs:
        return Plan.blank(encoding.arrays)
    floor = kind_of(encoding.arrays).floor(encoding.arrays, Rule(encoding, parameters))
    while floor.unplaced:
        if give_up():
            return None
        floor.step()
    return plan_of_batches(floor.batches)
