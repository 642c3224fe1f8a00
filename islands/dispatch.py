"""A first schedule by a dispatching rule, in plain Python, so that it needs no compilation."""

import numpy as np

from problem.arrays import Arrays, Plan


def dispatch(arrays: Arrays, kept: list[list[int]] | None = None) -> Plan:
    """Take the jobs by arrival, then deadline, and append each to the machine that ends it first.

    `kept` lists, for each machine, jobs that its sequence must begin with. Downtime is ignored when
    choosing machines. The plan is still valid, because a plan holds no times: they are worked out
    later, with the downtime.
    """
    jobs, machines = arrays.jobs, arrays.machines
    free, loaded = machines["ready"].copy(), machines["recipe"].copy()
    first_setups = machines["first_setup"]
    sequences: list[list[int]] = [[] for _ in machines]
    order = np.lexsort((-jobs["weight"], jobs["deadline"], jobs["arrival"]))
    details = jobs[["recipe", "arrival", "first_option", "options"]].tolist()
    kept_on = {job: machine for machine, row in enumerate(kept or ()) for job in row}
    for job in [*kept_on, *(job for job in order.tolist() if job not in kept_on)]:
        recipe, arrival, first, count = details[job]
        options = arrays.options[first : first + count]
        if job in kept_on:
            options = options[options["machine"] == kept_on[job]]
        qualified = options["machine"]
        setups = arrays.setups[
            first_setups[qualified] + loaded[qualified] * arrays.recipes + recipe
        ]
        ends = np.maximum(free[qualified] + setups, arrival) + options["time"]
        best = ends.argmin()
        machine = qualified[best]
        free[machine], loaded[machine] = ends[best], recipe
        sequences[machine].append(job)
    return Plan.of(sequences)
