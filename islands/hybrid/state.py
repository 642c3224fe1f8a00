"""The arrays that the hybrid's kernels work in."""

from typing import NamedTuple

import numpy as np

from problem.arrays import Arrays, Floats, Ints, Plan, Rows, row_type

POOLED = -1
NEVER = 2**62
SAMPLER_SIZE = 64

# A machine's first slot holds its own state, and its jobs follow. `cost`, `rate` and `idle`
# are sums from the first slot on, so that any stretch of jobs can be priced in one step.
SLOT = np.dtype(
    [
        ("end", np.int64),
        ("cost", np.int64),
        ("rate", np.int64),  # what a tick's delay costs
        ("idle", np.int64),
        ("time", np.int64),
        ("job", np.int32),
        ("recipe", np.int32),
        # Of the punctual jobs from here on, the one nearest to its deadline.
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
    """A schedule under change, and the last one that was kept, to go back to."""

    slots: Rows
    sequences: Rows  # per machine: its jobs are in the slots from `first` up to `stop`
    places: Rows  # per job; in the pool, `slot` is its index there and `end` is its last
    kept: Ints  # the job in each slot
    changed: Ints  # the machines that differ from `kept`
    staged: Ints  # scratch: job numbers
    pool: Ints
    tally: Rows

    @classmethod
    def blank(cls, arrays: Arrays) -> "Timetable":
        jobs, machines = len(arrays.jobs), arrays.machines
        slots, sequences = np.zeros(arrays.slots, SLOT), np.zeros(len(machines), SEQUENCE)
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
            tally=np.zeros(2, TALLY),  # the second keeps other threads off the cache line
        )


class Workspace(NamedTuple):
    """What a search needs besides its timetable."""

    rng: Ints
    best: Plan
    machine_sampler: Ints  # per job, machines to offer it, each as often as it should be drawn
    prices: Floats  # what it costs to leave each job in the pool
    active: Ints  # a ring of the jobs whose moves the descent has yet to look at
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
            exponentials=-np.log((np.arange(1024, dtype=np.float32) + 0.5) / 1024),
        )
