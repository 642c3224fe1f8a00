"""What the dispatching rules would achieve on an instance."""

import threading
import time

from configs.parameters import RuleParameters
from coordinator.dispatching.simulation import simulate
from fabsched.output.result_data import RuleResult
from problem.encoding.encoding import Encoding
from problem.model.quantities import plain
from problem.rules.evaluation import count_late_jobs, figures_of, mean_flow_time
from problem.rules.timing import time_sequences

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
    instance = encoding.instance
    end = time.monotonic() + seconds
    results = []
    for parameters in _RULES:
        if (
            plan := simulate(encoding, parameters, lambda: stop.is_set() or time.monotonic() > end)
        ) is None:
            return ()
        timed_jobs = time_sequences(instance, encoding.sequences(plan))
        results.append(
            RuleResult(
                rule=parameters.rule,
                objective=plain(figures_of(instance, timed_jobs).objective),
                flow_time=plain(mean_flow_time(timed_jobs)),
                late_jobs=count_late_jobs(timed_jobs),
            )
        )
    return tuple(results)
