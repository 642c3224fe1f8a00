"""The arrays that the batch kernels work in.

A move first writes a *trial*: drafts of the batches whose jobs change, and for each machine that it
touches the stretch of the sequence that changes. The trial is then priced, and applied or dropped.
On a machine without a capacity, each job is a batch of its own.
"""

from typing import NamedTuple

import numpy as np

from islands.annealing.acceptance import exponential_quantiles
from problem.encoding.arrays import Arrays, Floats, Ints, Plan, Rows, row_type

NONE = -1
MAX_REFILLED_BATCHES = 8
MAX_REFILLED_JOBS = 96
_MAX_TRIAL_SIZE = 2 * MAX_REFILLED_BATCHES + 4  # a move refills at most two recipes

# A job as a link in its batch's list. Each job has two: row `job` for its batch, and row
# `jobs + job` for a draft.
MEMBER = row_type("next", "job", "arrival", "deadline", "weight", "excess_weight", "size", "kind")
# The first fields sum up the members, so that most costs need no look at them.
BATCH = row_type(
    "head",  # the first member
    "count",
    "kind",  # that of all its members, or NONE if they differ
    "load",
    "arrival",
    "weight",
    "excess_weight",
    "weighted_deadlines",
    "first_deadline",
    "last_deadline",
    "recipe",
    "setup_recipe",  # the recipe's number in the setup tables
    "rank",  # among the batches of its recipe, by start
    "is_drafted",
    "machine",
    "slot",
    "start",
    "length",
    "fixed_cost",  # its shortfall and its change costs, which do not depend on its start
    "rate",  # the cost of a tick's delay
    "is_waiting",  # whether it starts later than its machine is ready
)
# One position of a machine's sequence. The machine's first slot holds its ready time and recipe.
SLOT = row_type(
    "batch",
    "recipe",
    "end",
    "cost",  # of all batches up to this one
    "rate",  # the cost of a tick's delay, for this batch and those that follow it without a gap
)
SEQUENCE = row_type("first", "stop", "edit")
# What a trial changes on one machine: the slots from `low` up to `high`. Among them, those from
# `first` up to `stop` give way to `count` batches in `BatchTimetable.staged`, from `staged` on.
EDIT = row_type("machine", "low", "high", "first", "stop", "staged", "count", "free", "tail_bound")
# A batch that is being refilled, with the machine and the times that it is expected to have.
TARGET = row_type("batch", "machine", "start", "least", "most")
# A refill that a move has asked for. `arrival` only keeps the source's for a moment.
REFILL = row_type("source", "target", "machine", "start", "arrival")
TALLY = np.dtype(
    [
        *row_type(
            "cost",  # without the makespan
            "best",
            "evaluations",
            "chunks",
            "target",
            "spare",
            "edits",
            "drafts",
            "staged",
            "refills",
            "targets",
        ).descr,
        *((name, np.float64) for name in ("temperature", "cooling", "cost_sum", "load_rate")),
    ],
    align=True,
)


class BatchTimetable(NamedTuple):
    """The current schedule with its times, and the trial."""

    members: Rows
    batches: Rows  # the second half holds the drafts, in the order of the first
    batch_of: Ints  # by job
    slots: Rows
    sequences: Rows
    by_recipe: Ints  # each recipe's batches by start, from the recipe's `first_job` on
    batch_counts: Ints  # by recipe
    spare: Ints  # a stack of the batches that are not in use
    edits: Rows
    drafts: Ints
    staged: Ints
    scratch: Ints
    tally: Rows

    @classmethod
    def blank(cls, arrays: Arrays) -> "BatchTimetable":
        assert arrays.batching
        jobs = len(arrays.jobs)
        machines = arrays.machines
        members = np.zeros((2, jobs), MEMBER)
        members["job"] = np.arange(jobs)
        for name in ("arrival", "deadline", "weight", "excess_weight"):
            members[name] = arrays.jobs[name]
        for name in ("size", "kind"):
            members[name] = arrays.batching.jobs[name]
        slots = np.zeros(arrays.slots, SLOT)
        sequences = np.zeros(len(machines), SEQUENCE)
        slots["end"][machines["first_slot"]] = machines["ready"]
        slots["recipe"][machines["first_slot"]] = machines["recipe"]
        sequences["first"] = sequences["stop"] = machines["first_slot"] + 1
        sequences["edit"] = NONE
        return cls(
            members=members.ravel(),
            batches=np.zeros(2 * (jobs + 1), BATCH),
            batch_of=np.zeros(jobs, np.int32),
            slots=slots,
            sequences=sequences,
            by_recipe=np.zeros(jobs + 1, np.int32),
            batch_counts=np.zeros(len(arrays.batching.recipes), np.int64),
            spare=np.zeros(jobs + 1, np.int32),
            edits=np.zeros(_MAX_TRIAL_SIZE, EDIT),
            drafts=np.zeros(_MAX_TRIAL_SIZE, np.int64),
            staged=np.zeros(jobs + 1, np.int32),
            scratch=np.zeros(jobs + 1, np.int32),
            tally=np.zeros(2, TALLY),  # the second row is padding against false sharing
        )


class BatchWorkspace(NamedTuple):
    """What a search needs besides its timetable."""

    rng: Ints
    best: Plan
    refills: Rows
    targets: Rows
    loose: Ints  # the jobs that a refill has yet to place
    urgencies: Ints  # of those jobs
    exponentials: Floats  # the quantiles of the exponential distribution

    @classmethod
    def blank(cls, arrays: Arrays, rng: Ints) -> "BatchWorkspace":
        return cls(
            rng=rng,
            best=Plan.blank(arrays),
            refills=np.zeros(2, REFILL),
            targets=np.zeros(MAX_REFILLED_BATCHES + 2, TARGET),
            loose=np.zeros(MAX_REFILLED_JOBS, np.int64),
            urgencies=np.zeros(MAX_REFILLED_JOBS, np.int64),
            exponentials=exponential_quantiles(),
        )
