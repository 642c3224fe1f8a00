"""Building the `Pricer`: per-machine data that does not depend on the duals, and scratch arrays."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from coordinator.bounds.serial.state import (
    CANDIDATE,
    COMPLETION_BOUND,
    GRID,
    LABEL,
    MAX_BUCKETS,
    MAX_CUTS,
    MAX_LABELS,
    MAX_RECIPES,
    PENALTY,
    STATE,
    Pricer,
)
from problem.encoding.arrays import Arrays, Ints, Row, Rows, jobs_of_options


def _with_shortcuts(setups: Ints, kinds: Ints, times: Ints) -> Ints:
    """Shorten each setup to the quickest way between its two recipes, also via other jobs.

    Pricing leaves out jobs that cost more than their dual. Such a job could still be useful between
    two others, by avoiding a long setup. The shortened setups keep the bound valid in that case.
    """
    for kind in range(setups.shape[1]):
        through = setups[:, kind, None] + times[kinds == kind].min() + setups[kind]
        setups = np.minimum(setups, through)
    return setups


def _ratio_order_is_best(machine: Row, jobs: Rows, setups: Ints) -> bool:
    """Whether Smith's rule (highest weight / time first) is sure to be optimal on this machine.

    It is when there are no later arrivals, downtimes, setups or excess costs.
    """
    waits = jobs["arrival"].max(initial=0) > machine["ready"]
    return not (waits or machine["downtimes"] or setups.any() or jobs["excess_weight"].any())


def prepare(arrays: Arrays, pause: Callable[[], None]) -> Pricer:
    machines = arrays.machines
    options = arrays.options
    owners = jobs_of_options(arrays)
    by_machine = np.argsort(options["machine"], kind="stable")
    jobs = np.zeros(arrays.slots, np.int64)
    kinds = np.zeros(arrays.slots, np.int64)
    tables = []
    horizons = []
    in_ratio_order = []
    for number, own in enumerate(np.split(by_machine, np.cumsum(machines["qualified_jobs"])[:-1])):
        pause()
        machine = machines[number]
        numbers = owners[own]
        times = options["time"][own]
        weights = arrays.jobs["weight"][numbers].tolist()
        ratios = list(map(Fraction, weights, times.tolist()))
        order = sorted(range(len(own)), key=ratios.__getitem__, reverse=True)
        numbers = numbers[order]
        times = times[order]
        qualified = arrays.jobs[numbers]

        recipes, own_kinds = np.unique(qualified["recipe"], return_inverse=True)
        setups = arrays.setups_among(number, recipes)
        downtime = arrays.downtime[machine["first_downtime"] :][: machine["downtimes"]]
        calm = max(
            machine["ready"], qualified["arrival"].max(initial=0), downtime["end"].max(initial=0)
        )
        horizons.append(calm + times.sum() + len(own) * setups.max(initial=0))
        in_ratio_order.append(_ratio_order_is_best(machine, qualified, setups))
        if len(recipes) > MAX_RECIPES or not setups.any():
            setups = np.zeros((2, 1), np.int64)
            own_kinds = np.zeros_like(own_kinds)
        else:
            setups = _with_shortcuts(setups, own_kinds, times)
        tables.append(setups)
        slots = slice(machine["first_slot"], machine["first_slot"] + len(own))
        jobs[slots] = numbers
        kinds[slots] = own_kinds

    kind_counts = np.array([table.shape[1] for table in tables])
    max_jobs = int(machines["qualified_jobs"].max())
    states = (MAX_BUCKETS + 1) * (kind_counts.max() + 1)
    return Pricer(
        jobs=jobs,
        kinds=kinds,
        kind_counts=kind_counts,
        setups=np.concatenate([table.ravel() for table in tables]),
        first_setups=np.cumsum([0, *(table.size for table in tables)]),
        horizons=np.array(horizons),
        in_ratio_order=np.array(in_ratio_order),
        candidates=np.zeros(max_jobs, CANDIDATE),
        grid=np.zeros(1, GRID),
        setup_buckets=np.zeros(kind_counts.max() ** 2, np.int64),
        before_setup=np.zeros(states, COMPLETION_BOUND),
        after_setup=np.zeros(states, COMPLETION_BOUND),
        labels=np.zeros(MAX_LABELS + 1, LABEL),
        states=np.zeros(states, STATE),
        cuts=np.zeros((MAX_CUTS, 3), np.int64),
        penalties=np.zeros(MAX_CUTS, PENALTY),
        last_uses=np.zeros_like(jobs),
        marks=np.zeros(len(arrays.jobs), np.int64),
        table=np.zeros(8 * MAX_BUCKETS + 1),
        taken=np.zeros((max_jobs if any(in_ratio_order) else 0, 8 * MAX_BUCKETS + 1), np.bool_),
    )
