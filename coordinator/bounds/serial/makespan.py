"""A lower bound on the makespan from assigning jobs to machines, each with its least setup.

The makespan is at least any weighted mean of the machines' ends. For given weights, that mean is
least when each job goes where its weighted time is shortest. The best weights give the bound of
the assignment's linear program, and every choice of them gives a valid one.
"""

import math
from collections.abc import Callable

import numpy as np

from coordinator.bounds.simple import least_makespan
from problem.encoding.arrays import Arrays, Floats

_STEPS = 400
_ROUNDING_MARGIN = 1e-11


def _least_setups(arrays: Arrays, pause: Callable[[], None]) -> tuple[Floats, Floats]:
    """Each option's least setup after another job, and how much less each machine's first needs."""
    recipes = np.repeat(arrays.jobs["recipe"], arrays.jobs["options"])
    by_machine = np.argsort(arrays.options["machine"], kind="stable")
    limits = np.cumsum(arrays.machines["qualified_jobs"])[:-1]
    least = np.zeros(len(recipes))
    first_saves = np.zeros(len(arrays.machines))
    for machine, own in enumerate(np.split(by_machine, limits)):
        if len(own) > 1:
            present, kinds, counts = np.unique(
                recipes[own], return_inverse=True, return_counts=True
            )
            setups = arrays.setups_among(machine, present)
            alone = np.flatnonzero(counts == 1)  # such a job cannot follow its own recipe
            setups[alone, alone] = np.iinfo(setups.dtype).max
            after_a_job = setups[:-1].min(axis=0)
            least[own] = after_a_job[kinds]
            first_saves[machine] = max(0, (after_a_job - setups[-1]).max())
        pause()
    return least, first_saves


def assignment_bound(arrays: Arrays, pause: Callable[[], None]) -> int:
    """Return a lower bound on the makespan. `pause` is called often."""
    setups, first_saves = _least_setups(arrays, pause)
    lengths = arrays.options["time"] + setups
    machines = arrays.options["machine"].copy()
    first_options = arrays.jobs["first_option"].copy()
    counts = arrays.jobs["options"]
    known = least_makespan(arrays)
    # A machine that stays empty has no end, so its ready time counts only up to a proven makespan.
    begins = np.minimum(arrays.machines["ready"], known) - first_saves
    weights = np.full(len(begins), 1 / len(begins))
    best = 0.0
    for step in range(_STEPS):
        weighted = lengths * weights[machines]
        shortest = np.minimum.reduceat(weighted, first_options)
        margin = _ROUNDING_MARGIN * (shortest.sum() + weights @ abs(begins))
        best = max(best, shortest.sum() + weights @ begins - margin)
        # Shift weight to the machines that end last. A job is split between options that tie.
        chosen = (weighted == np.repeat(shortest, counts)).astype(float)
        chosen /= np.repeat(np.add.reduceat(chosen, first_options), counts)
        overrun = begins + np.bincount(machines, chosen * lengths, len(begins)) - best
        weights *= np.exp(overrun / max(1.0, abs(overrun).max()) * 3 / (step + 6))
        weights /= weights.sum()
        pause()
    return max(known, math.ceil(best))
