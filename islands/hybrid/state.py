"""The arrays that the hybrid's kernels work in."""

from typing import NamedTuple

import numpy as np

from problem.arrays import Arrays, Floats, Ints, Plan, Records, record_type

POOLED = -1
NEVER = 2**62
WHEEL_SIZE = 64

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
LANE = record_type("first", "stop", "kept_stop", "changed")
TALLY = np.dtype(
    [
        *record_type(
            "cost",  # without the makespan
            "best",
            "evaluations",
            "changed",
            "pooled",
            "pool_age",
            "awake",
            "next_awake",
            "rechecked",
            "target",
            "batches",
        ).descr,
        *(
            (name, np.float64)
            for name in (
                "temperature",
                "cooling",
                "hop_temperature",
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

    slots: Records
    lanes: Records  # per machine: its jobs are in the slots from `first` up to `stop`
    places: Records  # per job; in the pool, `slot` is its index there and `end` is its last
    kept: Ints  # the job in each slot
    changed: Ints  # the machines that differ from `kept`
    staged: Ints  # scratch: job numbers
    pool: Ints
    tally: Records

    @classmethod
    def blank(cls, arrays: Arrays) -> "Timetable":
        jobs, machines = len(arrays.jobs), arrays.machines
        slots, lanes = np.zeros(arrays.slots, SLOT), np.zeros(len(machines), LANE)
        slots["end"][machines["first_slot"]] = machines["ready"]
        slots["recipe"][machines["first_slot"]] = machines["recipe"]
        lanes["first"] = lanes["stop"] = lanes["kept_stop"] = machines["first_slot"] + 1
        return cls(
            slots=slots,
            lanes=lanes,
            places=np.zeros(jobs, PLACE),
            kept=np.zeros(arrays.slots, np.int32),
            changed=np.zeros(len(machines), np.int32),
            staged=np.zeros(jobs, np.int32),
            pool=np.zeros(jobs, np.int32),
            tally=np.zeros(2, TALLY),  # the second keeps other threads off the cache line
        )


class Workspace(NamedTuple):
    """What a search needs besides its timetable."""

    chance: Ints
    best: Plan
    wheels: Ints  # per job, machines to offer it, each as often as it should be drawn
    prices: Floats  # what it costs to leave each job in the pool
    awake: Ints  # a ring of the jobs whose moves the descent has yet to look at
    is_awake: Ints
    exponentials: Floats  # the quantiles of the exponential distribution

    @classmethod
    def blank(cls, arrays: Arrays, chance: Ints) -> "Workspace":
        jobs = len(arrays.jobs)
        return cls(
            chance=chance,
            best=Plan.blank(arrays),
            wheels=np.zeros(jobs * WHEEL_SIZE, np.int16),
            prices=np.zeros(jobs),
            awake=np.zeros(jobs, np.int32),
            is_awake=np.zeros(jobs, np.bool_),
            exponentials=-np.log((np.arange(1024, dtype=np.float32) + 0.5) / 1024),
        )
