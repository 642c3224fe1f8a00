"""The Metropolis rule, with its random number drawn before the move is priced.

Pricing can then stop as soon as a lower bound on the move's delta exceeds what is allowed.
"""

import numpy as np

from islands.jit import at, inline
from problem.encoding.arrays import Floats


def exponential_quantiles() -> Floats:
    """A table from which ten random bits draw an exponentially distributed number."""
    quantiles: Floats = -np.log((np.arange(1024, dtype=np.float32) + 0.5) / 1024)
    return quantiles


@inline
def allowed_delta(temperature: float, quantiles: Floats, bits: int) -> float:
    """Draw the largest delta at which the next move is accepted, by the top of 63 random bits."""
    allowed: float = temperature * at(quantiles, bits >> 53)
    return allowed
