"""The arrays that the dispatcher's kernel works in."""

import math
from typing import NamedTuple

import numpy as np

from problem.encoding.arrays import Floats, Ints, Routing, Rows, row_type

# A job in a machine's queue. `passed_at` is the last moment at which its batch had to wait.
QUEUED = np.dtype([*row_type("job", "time", "passed_at").descr, ("log_time", np.float64)])
MACHINE_STATE = np.dtype(
    [
        *row_type(
            "free",  # the end of its last job
            "recipe",
            "is_idle",
            "next_event",  # the end of its job or, if it is idle, of its next downtime
            "window",  # the number of that downtime
            "next_down",  # and its start
            "queued",
            "must_choose",  # whether something has changed since it made its choice
            "choice",  # the place in `queues` of the job that it would start, or NONE
            "choice_end",
        ).descr,
        ("choice_key", np.float64),
    ]
)
JOB_STATE = row_type(
    "is_waiting",
    "is_due",
    "machine",
    "start",
    "arrival",
    "deadline",
    "has_limit",  # whether missing its deadline is excess
    "remaining",  # with routes, the least time from its start to the end of its route
)
RECIPE_STATE = row_type("to_come", "waiting_load")
EVENT = row_type("moment", "job", "kind")
ARRIVAL = 0
DUE = 1  # the job is about to miss its deadline
RETICLE_FREE = 2
FILLED = 3  # short batches may start
TALLY = row_type("now", "events", "started", "started_before_now", "work")


class Priorities(NamedTuple):
    """A rule. It goes by `ranks` if there are any, and otherwise by the index of `atcs`.

    The last fields each put something before the ranks.
    """

    ranks: Ints
    log_weights: Floats
    log_excess_weights: Floats
    dues: Floats  # for the critical ratio, or else empty. Infinite for a job that has none
    slack_scale: float
    setup_scale: float
    # With routes, the arrival or the deadline is known only on the floor, and a rank breaks ties.
    by_arrival: int = 0
    by_deadline: int = 0
    by_setup: int = 0
    urgent_slack: float = -math.inf  # a job with less than this goes first


class FloorState(NamedTuple):
    machines: Rows
    queues: Rows  # each machine's begins at its `first_slot`
    jobs: Rows
    recipes: Rows  # as batches tell them apart
    # With no steps, unless there are routes. Its reticles and runs are kept up to date.
    routing: Routing
    queue_lengths: Ints  # by recipe as setups tell them apart, at the machine that is choosing
    events: Rows  # a heap
    started: Ints  # the jobs in order of their start, written as in `Plan.order`
    tally: Rows
