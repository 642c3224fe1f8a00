"""The probabilities with which annealing proposes each machine for each job.

They matter beyond speed. A machine that is seldom proposed is seldom used, so they also steer which
recipes each machine ends up with. They mix three sources: the processing times, where this island's
chains have lately had the job, and where the lower bound's linear program puts it.
"""

import math
from collections.abc import Sequence

import numpy as np

from configs.parameters import HybridParameters
from islands.annealing.scales import Scales
from islands.jit import kernel
from problem.encoding.arrays import Arrays, Floats, Plan, Rows

_PREVIOUS_MACHINE_BONUS = 0.3
_BALANCING_STEPS = 20
_USUAL_OPTIONS = 25
# The weight that even the slowest machine gets, as a share of the best one's. All of a job's
# machines together get at most the second figure this way.
_FLOOR = 0.005
_ALL_FLOORS = 0.15


@kernel
def _scale_to_shares(jobs: Rows, weights: Floats) -> None:
    for job in jobs:
        own = weights[job.first_option : job.first_option + job.options]
        total = 0.0
        for weight in own:
            total += weight
        for rank in range(job.options):
            own[rank] /= total


def per_job_shares(arrays: Arrays, weights: Floats) -> Floats:
    """Scale the options' weights so that each job's add up to 1."""
    shares = weights.copy()
    _scale_to_shares(arrays.jobs, shares)
    return shares


@kernel
def _fill_speeds(jobs: Rows, options: Rows, overhead: float, speeds: Floats) -> None:
    """Each option's speed, as a share of that of its job's fastest one."""
    for job in jobs:
        own = options[job.first_option : job.first_option + job.options]
        fastest = own[0].time
        for option in own:
            fastest = min(fastest, option.time)
        for rank, option in enumerate(own):
            speeds[job.first_option + rank] = (fastest + overhead) / (option.time + overhead)


def _balancing_factors(arrays: Arrays, weights: Floats, sharpness: float) -> Floats:
    """A factor on each machine's weights that makes all equally busy (Sinkhorn's method).

    Otherwise a machine that is fast for every job would be proposed far more work than it can do.
    """
    machines = arrays.options["machine"].copy()
    times = arrays.options["time"].astype(float)
    used = arrays.machines["qualified_jobs"] > 0
    ready = np.maximum(arrays.machines["ready"], arrays.jobs["arrival"].min()).astype(float)
    typical_ready = np.median(ready[used])
    factors = np.ones(len(ready))
    limit = 2.0**sharpness  # no machine is favoured by more than if it were twice as fast
    for _ in range(_BALANCING_STEPS):
        shares = per_job_shares(arrays, weights * factors[machines])
        loads = np.bincount(machines, shares * times, len(ready)) + 1e-9
        mean = loads[used].mean()
        wanted = np.maximum(mean + typical_ready - ready, mean / 5)
        factors *= wanted / wanted[used].mean() * mean / loads
        factors = factors.clip(limit**-0.5, limit**0.5)
    return factors


class SpeedBias:
    """Favours each job's faster machines, and does so more, the higher `sharpness` is.

    The machines are balanced once, on the instance that it is made with.
    """

    def __init__(self, arrays: Arrays, scales: Scales, sharpness: float) -> None:
        self._overhead = (scales.time + scales.setup) / 2
        # With many more machines to choose from, a job still ends up on one of its few fastest.
        crowding = min(9, max(1, scales.options_per_job / _USUAL_OPTIONS))
        self._sharpness = sharpness * math.sqrt(crowding)
        self._factors = _balancing_factors(arrays, self._speeds(arrays), self._sharpness)

    def probabilities(self, arrays: Arrays) -> Floats:
        """One for each option. With a change cost, a job's previous machine is favoured too."""
        jobs = arrays.jobs
        machines = arrays.options["machine"]
        weights = self._speeds(arrays) * self._factors[machines]
        floors = np.minimum(_FLOOR, _ALL_FLOORS / jobs["options"])
        floors *= np.maximum.reduceat(weights, jobs["first_option"])
        probabilities = per_job_shares(arrays, weights + np.repeat(floors, jobs["options"]))
        if arrays.change_cost:
            stays = machines == np.repeat(jobs["previous_machine"], jobs["options"])
            probabilities = per_job_shares(arrays, probabilities + _PREVIOUS_MACHINE_BONUS * stays)
        return probabilities

    def _speeds(self, arrays: Arrays) -> Floats:
        ratios = np.empty(len(arrays.options))
        _fill_speeds(arrays.jobs, arrays.options, self._overhead, ratios)
        speeds: Floats = np.exp(self._sharpness * np.log(ratios))  # much quicker than a power
        return speeds


class MachineChoice:
    """One island's estimate of the distribution of machines, like that of the paper's EDA."""

    def __init__(self, arrays: Arrays, by_speed: Floats, parameters: HybridParameters) -> None:
        self._arrays = arrays
        self._parameters = parameters
        self._by_speed = by_speed
        self.forget()

    def forget(self) -> None:
        self.frequencies = self._by_speed.copy()

    def learn(self, plans: Sequence[Plan], progress: float) -> None:
        """Count where `plans` have each job, after a further `progress` of a temperature range.

        Counting the moves that the search accepts instead does not help.
        """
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
