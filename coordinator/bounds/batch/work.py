"""A simple bound on the work of batch machines, which needs no kernel."""

import numpy as np

from problem.encoding.arrays import Arrays, jobs_of_options

_FLOAT_MARGIN = 1 - 1e-11


def least_work(arrays: Arrays) -> int:
    """The least total of the machines' busy times. A job counts as its part of a full batch."""
    assert arrays.batching
    jobs = jobs_of_options(arrays)
    sizes = arrays.batching.jobs["size"][jobs]
    _, most = arrays.batching.load_range(jobs, arrays.options["machine"])
    shares = arrays.options["time"] * (sizes / np.maximum(most, sizes))
    return int(np.minimum.reduceat(shares, arrays.jobs["first_option"]).sum() * _FLOAT_MARGIN)
