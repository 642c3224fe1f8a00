"""The arrays that the hybrid's kernels work in."""

from typing import NamedTuple

import numpy as np

from islands.annealing.acceptance import exponential_quantiles
from problem.encoding.arrays import Arrays, Floats, Ints, Plan, Rows, row_type

POOLED = -1
SAMPLER_SIZE = 64

# One position in a machine's sequence. The machine's first slot holds its ready time and initial
# recipe, and its jobs follow. `cost`, `rate` and `idle` are prefix sums, so the total for any block
# of consecutive jobs takes one subtraction.
SLOT = np.dtype(
    [
        ("end", np.int64),
        ("cost", np.int64),
        ("rate", np.int64),  # the cost of delaying the jobs by one tick
        ("idle", np.int64),
        ("time", np.int64),
        ("job", np.int32),
        ("recipe", np.int32),
        # Among the jobs from this slot on that are not late, the one with the least slack:
        # its slack, its excess weight and its slot.
        ("slack", np.int64),
        ("slack_rate", np.int64),
        ("tightest", np.int64),
    ],
    align=True,
)
PLACE = np.dtype([("machine", np.int32), ("slot", np.int32), ("end", np.int64)], align=True)
SEQUENCE = row_type("first", "stop", "kept_stop", "changed")
TALLY = np.dtype(
    [
        *row_type(
            "cost",  # without the makespan
            "best",
            "evaluations",
            "changed",
            "pooled",
            "pool_age",
            "active",
            "next_active",
            "rechecked",
            "target",
            "chunks",
        ).descr,
        *(
            (name, np.float64)
            for name in (
                "temperature",
                "cooling",
                "ils_temperature",
                "kept_energy",
                "price_offset",
                "cost_sum",
                "overrun_rate",
                "load_rate",
            )
        ),
    ],
    align=True,
)


class Timetable(NamedTuple):
    """The current schedule with its times, and the last committed plan, which `undo` restores."""

    slots: Rows
    sequences: Rows  # per machine: its jobs are in the slots from `first` up to `stop`
    # Each job's machine, slot and end. For a job in the pool, `machine` is POOLED, `slot` is its
    # index in `pool`, and `end` is when it ended before it was removed.
    places: Rows
    kept: Ints  # the job in each slot at the last commit
    changed: Ints  # the machines that were changed since the last commit
    staged: Ints  # scratch: job numbers
    pool: Ints
    tally: Rows

    @classmethod
    def blank(cls, arrays: Arrays) -> "Timetable":
        jobs = len(arrays.jobs)
        machines = arrays.machines
        slots = np.zeros(arrays.slots, SLOT)
        sequences = np.zeros(len(machines), SEQUENCE)
        slots["end"][machines["first_slot"]] = machines["ready"]
        slots["recipe"][machines["first_slot"]] = machines["recipe"]
        sequences["first"] = sequences["stop"] = sequences["kept_stop"] = machines["first_slot"] + 1
        return cls(
            slots=slots,
            sequences=sequences,
            places=np.zeros(jobs, PLACE),
            kept=np.zeros(arrays.slots, np.int32),
            changed=np.zeros(len(machines), np.int32),
            staged=np.zeros(jobs, np.int32),
            pool=np.zeros(jobs, np.int32),
            tally=np.zeros(2, TALLY),  # the second row is padding against false sharing
        )


class Workspace(NamedTuple):
    """What a search needs besides its timetable."""

    rng: Ints
    best: Plan
    machine_sampler: Ints  # per job, a table of machines, each repeated by its probability
    prices: Floats  # what it costs to leave each job in the pool
    active: Ints  # a circular queue of the jobs whose moves the descent has yet to try
    is_active: Ints
    exponentials: Floats  # the quantiles of the exponential distribution

    @classmethod
    def blank(cls, arrays: Arrays, rng: Ints) -> "Workspace":
        jobs = len(arrays.jobs)
        return cls(
            rng=rng,
            best=Plan.blank(arrays),
            machine_sampler=np.zeros(jobs * SAMPLER_SIZE, np.int16),
            prices=np.zeros(jobs),
            active=np.zeros(jobs, np.int32),
            is_active=np.zeros(jobs, np.bool_),
            exponentials=exponential_quantiles(),
        )
