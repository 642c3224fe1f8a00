"""The rules: which waiting job a free machine takes first."""

import numpy as np

from configs.parameters import RuleParameters
from islands.annealing.scales import Scales
from problem.encoding.arrays import Floats, Ints
from problem.encoding.encoding import Encoding


def _ranks(keys: list[tuple[float, ...]]) -> Ints:
    ranks = np.empty(len(keys), np.int64)
    ranks[sorted(range(len(keys)), key=keys.__getitem__)] = np.arange(len(keys))
    return ranks


class Rule:
    """Gives each pair of a waiting job and a free machine a key. The lowest goes first."""

    def __init__(self, encoding: Encoding, parameters: RuleParameters) -> None:
        arrays = encoding.arrays
        self._arrays = arrays
        self._ranks: Ints | None = None
        # The instance's own times, since the arrays do not tell apart moments in the past.
        jobs = [(job.arrival, job.deadline, job.weight) for job in encoding.jobs]
        if parameters.rule == "fifo":
            self._ranks = _ranks([(arrival, -weight) for arrival, _, weight in jobs])
        elif parameters.rule == "edd":
            self._ranks = _ranks([(due is None, due or 0, at, -weight) for at, due, weight in jobs])
        else:
            scales = Scales.of(arrays)
            self._slack_scale = parameters.slack_scale * scales.time
            self._setup_scale = parameters.setup_scale * (scales.setup or scales.time)
            # Where only the makespan counts, all jobs are equally important.
            has_weights = arrays.jobs["weight"].any() or arrays.jobs["excess_weight"].any()
            with np.errstate(divide="ignore"):
                self._log_weights = np.log(arrays.jobs["weight"] + (not has_weights))
                self._log_excess_weights = np.log(arrays.jobs["excess_weight"])
            self._deadlines = arrays.jobs["deadline"].copy()

    def keys(
        self, now: int, jobs: Ints, times: Ints, setups: Ints, fills: Floats | float
    ) -> Floats:
        """`fills` says how full a batch of each job's recipe could be, from 0 to 1."""
        if self._ranks is not None:
            keys: Floats = self._ranks[jobs]
            return keys
        # The index of Lee, Bhaskaran and Pinedo (1997), as a logarithm so that it cannot underflow.
        # A job's completion weight is added to its apparent tardiness cost.
        slack = self._deadlines[jobs] - times * (1 - self._arrays.deadline_on_start) - now
        tardiness = self._log_excess_weights[jobs] - np.maximum(0, slack) / self._slack_scale
        weight = np.logaddexp(self._log_weights[jobs], tardiness)
        scores: Floats = np.log(times / fills) + setups / self._setup_scale - weight
        return scores
