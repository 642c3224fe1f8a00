"""What the dispatching rules would achieve on an instance."""

import threading
import time

from configs.parameters import RuleParameters
from coordinator.dispatching.simulation import simulate
from fabsched.output.result_data import RuleResult
from fabsched.solving.timed_plan import TimedPlan
from problem.encoding.encoding import Encoding
from problem.model.quantities import plain
from problem.rules.evaluation import count_late_jobs, mean_flow_time

_RULES = (RuleParameters(rule="atcs"), RuleParameters(rule="edd"), RuleParameters(rule="fifo"))
# The rules' time is taken from the search. On a very large instance, they are given up.
_SHARE_OF_THE_LIMIT = 0.05
_MIN_SECONDS = 0.6
_MAX_SECONDS = 10.0


def rule_results(
    encoding: Encoding, time_limit: float | None, stop: threading.Event
) -> tuple[RuleResult, ...]:
    """The figures of all rules, or of none if there is no time for all."""
    seconds = _MAX_SECONDS
    if time_limit:
        seconds = min(seconds, time_limit / 3, max(_MIN_SECONDS, _SHARE_OF_THE_LIMIT * time_limit))
    end = time.monotonic() + seconds
    results = []

    def give_up() -> bool:
        return stop.is_set() or time.monotonic() > end

    for parameters in _RULES:
        plan = simulate(encoding, parameters, give_up)
        if plan is None:
            return ()
        timed = TimedPlan.of(encoding, plan)
        results.append(
            RuleResult(
                rule=parameters.rule,
                objective=plain(timed.figures.objective),
                flow_time=plain(mean_flow_time(timed.operations)),
                late_jobs=count_late_jobs(timed.operations),
            )
        )
    return tuple(results)
