"""The rules, as the numbers by which the kernel orders the waiting jobs."""

import math
from collections.abc import Sequence

import numpy as np

from configs.parameters import RuleParameters
from coordinator.dispatching.state import Priorities
from islands.annealing.scales import Scales
from problem.encoding.arrays import Arrays, Floats
from problem.encoding.encoding import Encoding
from problem.model.operation import Operation
from problem.model.quantities import Exact, Number


def _by_rank(keys: Sequence[tuple[Number | Exact, ...]]) -> Priorities:
    ranks = np.empty(len(keys), np.int64)
    ranks[sorted(range(len(keys)), key=keys.__getitem__)] = np.arange(len(keys))
    return Priorities(ranks, np.zeros(0), np.zeros(0), np.zeros(0), 1.0, 1.0)


def _by_index(arrays: Arrays, parameters: RuleParameters) -> Priorities:
    scales = Scales.of(arrays)
    # Where only the makespan counts, all jobs are equally important.
    has_weights = arrays.jobs["weight"].any() or arrays.jobs["excess_weight"].any()
    with np.errstate(divide="ignore"):
        return Priorities(
            ranks=np.zeros(0, np.int64),
            log_weights=np.log(arrays.jobs["weight"] + (not has_weights)),
            log_excess_weights=np.log(arrays.jobs["excess_weight"]),
            dues=np.zeros(0),
            slack_scale=parameters.slack_scale * scales.time,
            setup_scale=parameters.setup_scale * (scales.setup or scales.time),
        )


def _limit_of(operation: Operation) -> Number | None:
    limits = operation.latest_start, operation.job.deadline, operation.job.due
    return next((limit for limit in limits if limit is not None), None)


def _dues(encoding: Encoding) -> Floats:
    """Each job's due date in ticks, or else its deadline."""
    limits = (_limit_of(each) if each.job.due is None else each.job.due for each in encoding.jobs)
    dues = np.array([math.inf if limit is None else limit for limit in limits], float)
    with np.errstate(over="ignore"):
        dues /= float(encoding.units.tick)
    return dues


def priorities_of(encoding: Encoding, parameters: RuleParameters) -> Priorities:
    if parameters.rule == "atcs":
        return _by_index(encoding.arrays, parameters)
    # The instance's own times, since the arrays do not tell apart moments in the past.
    jobs = [(each.arrival, _limit_of(each), each.job.weight) for each in encoding.jobs]
    if parameters.rule == "fifo":
        return _by_rank([(arrival, -weight) for arrival, _, weight in jobs])._replace(by_arrival=1)
    if parameters.rule == "edd":
        keys = [(due is None, due or 0, arrival, -weight) for arrival, due, weight in jobs]
        return _by_rank(keys)._replace(by_deadline=1)
    by_priority = _by_rank([(-weight, arrival) for arrival, _, weight in jobs])
    if parameters.rule == "cr":
        return by_priority._replace(dues=_dues(encoding))
    if parameters.rule == "same-setup":
        return by_priority._replace(by_setup=1)
    scales = Scales.of(encoding.arrays)
    urgent_slack = parameters.urgent_slack * (scales.time + scales.setup)
    return by_priority._replace(by_setup=1, urgent_slack=urgent_slack)
