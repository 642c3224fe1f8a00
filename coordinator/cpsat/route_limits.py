"""The size of the model with routes, found without importing OR-Tools."""

import numpy as np

from coordinator.cpsat.batch_limits import batch_variables
from coordinator.cpsat.limits import serial_variables
from problem.encoding.arrays import NONE, Arrays


def route_variables(arrays: Arrays) -> int:
    """Any use of a reticle may follow any other, and so may any job in a machine's runs."""
    assert arrays.routing
    assert arrays.batching
    reticles = arrays.routing.steps["reticle"]
    uses = np.bincount(reticles[reticles != NONE])
    has_batches = arrays.batching.capacities.any()
    on_machines = batch_variables(arrays) if has_batches else serial_variables(arrays)
    if arrays.routing.short_run_cost:
        qualified = arrays.machines["qualified_jobs"]
        on_machines += 2 * int(qualified @ qualified)
    return on_machines + 2 * int(uses @ uses)
