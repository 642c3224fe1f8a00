"""The probabilities with which annealing proposes each machine for each job.

They matter beyond speed. A machine that is seldom proposed is seldom used, so they also steer which
recipes each machine ends up with. They mix three sources: the processing times, where this island's
chains have lately had the job, and where the lower bound's linear program puts it.
"""

import math
from collections.abc import Sequence

import numpy as np

from configs.parameters import HybridParameters
from islands.annealing.scales import Scales, fastest_times
from problem.encoding.arrays import Arrays, Floats, Plan

_PREVIOUS_MACHINE_BONUS = 0.3
_BALANCING_STEPS = 20
_USUAL_OPTIONS = 25
# The weight that even the slowest machine gets, as a share of the best one's. All of a job's
# machines together get at most the second figure this way.
_FLOOR = 0.005
_ALL_FLOORS = 0.15


def per_job_shares(arrays: Arrays, weights: Floats) -> Floats:
    """Scale the options' weights so that each job's add up to 1."""
    totals = np.add.reduceat(weights, arrays.jobs["first_option"])
    shares: Floats = weights / np.repeat(totals, arrays.jobs["options"])
    return shares


def _balanced(arrays: Arrays, weights: Floats, sharpness: float) -> Floats:
    """Scale each machine's weights until all machines would be equally busy (Sinkhorn's method).

    Otherwise a machine that is fast for every job would be proposed far more work than it can do.
    """
    machines = arrays.options["machine"].copy()
    times = arrays.options["time"].astype(float)
    used = arrays.machines["qualified_jobs"] > 0
    ready = np.maximum(arrays.machines["ready"], arrays.jobs["arrival"].min()).astype(float)
    # No machine is favoured by more than if it were twice as fast.
    factors = np.ones(len(ready))
    limit = 2.0**sharpness
    for _ in range(_BALANCING_STEPS):
        shares = per_job_shares(arrays, weights * factors[machines])
        loads = np.bincount(machines, shares * times, len(ready)) + 1e-9
        mean = loads[used].mean()
        wanted = np.maximum(mean + np.median(ready[used]) - ready, mean / 5)
        factors *= wanted / wanted[used].mean() * mean / loads
        factors = factors.clip(limit**-0.5, limit**0.5)
    balanced: Floats = weights * factors[machines]
    return balanced


def speed_probabilities(arrays: Arrays, scales: Scales, sharpness: float) -> Floats:
    """For each option, a probability that favours the job's faster machines.

    It does so more, the higher `sharpness` is. With a change cost, it also favours the job's
    machine in the previous schedule.
    """
    jobs = arrays.jobs
    overhead = (scales.time + scales.setup) / 2
    # With many more machines to choose from, a job still ends up on one of its few fastest.
    sharpness *= math.sqrt(min(9, max(1, scales.options_per_job / _USUAL_OPTIONS)))
    fastest = np.repeat(fastest_times(arrays), jobs["options"])
    speeds = ((fastest + overhead) / (arrays.options["time"] + overhead)) ** sharpness
    weights = _balanced(arrays, speeds, sharpness)
    floors = np.minimum(_FLOOR, _ALL_FLOORS / jobs["options"])
    floors *= np.maximum.reduceat(weights, jobs["first_option"])
    probabilities = per_job_shares(arrays, weights + np.repeat(floors, jobs["options"]))
    if arrays.change_cost:
        stays = arrays.options["machine"] == np.repeat(jobs["previous_machine"], jobs["options"])
        probabilities = per_job_shares(arrays, probabilities + _PREVIOUS_MACHINE_BONUS * stays)
    return probabilities


class MachineChoice:
    """One island's estimate of the distribution of machines, like that of the paper's EDA."""

    def __init__(self, arrays: Arrays, scales: Scales, parameters: HybridParameters) -> None:
        self._arrays = arrays
        self._parameters = parameters
        self._by_speed = speed_probabilities(arrays, scales, parameters.speed_bias)
        self.forget()

    def forget(self) -> None:
        self.frequencies = self._by_speed.copy()

    def learn(self, plans: Sequence[Plan], progress: float) -> None:
        """Count where `plans` have each job, after a further `progress` of a temperature range."""
        jobs = self._arrays.jobs
        rate = 1 - math.exp(-progress / self._parameters.memory)
        self.frequencies *= 1 - rate
        for plan in plans:
            ranks = self._arrays.ranks[jobs["first_rank"] + plan.machines()]
            self.frequencies[jobs["first_option"] + ranks] += rate / len(plans)

    def probabilities(self, lp_assignment: Floats | None) -> Floats:
        """Mix the sources. Square roots flatten the two sharp ones, to leave room for change."""
        arrays = self._arrays
        learning = self._parameters.learning
        guidance = 0.0 if lp_assignment is None else self._parameters.guidance
        weights = (1 - guidance) * (1 - learning) * self._by_speed
        weights += learning * per_job_shares(arrays, np.sqrt(self.frequencies))
        if lp_assignment is not None:
            advice = np.sqrt(lp_assignment) + 1e-9 * self._by_speed
            weights += guidance * per_job_shares(arrays, advice)
        return per_job_shares(arrays, weights)
