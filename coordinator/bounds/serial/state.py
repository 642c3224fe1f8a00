"""The data structures and size limits of the pricing problem, solved one machine at a time."""

from typing import NamedTuple

import numpy as np

from problem.encoding.arrays import Arrays, Floats, Ints, Rows, row_type

# A label tracks visits to this many jobs, one bit each. Other jobs may repeat in a sequence, which
# weakens the bound but keeps it valid.
REMEMBERED = 63
MAX_BUCKETS = 2048
MAX_LABELS = 400_000
# A machine with more recipes than this is priced as if it had no setups at all.
MAX_RECIPES = 128
COLUMNS_PER_MACHINE = 6
MAX_CUTS = 500
# The most pairs of a job and a bucket in one machine's shortest path problem.
MAX_LINKS = 1_000_000

CANDIDATE = np.dtype(
    [
        ("job", np.int64),
        ("slot", np.int64),
        ("kind", np.int64),  # its recipe, numbered for this machine
        ("time", np.int64),
        ("arrival", np.int64),
        ("earliest", np.int64),  # earliest end
        ("latest", np.int64),  # latest end at which it can cost less than its dual
        ("bit", np.int64),
        ("dual", np.float64),
        ("regret", np.float64),
    ],
    align=True,
)
LABEL = np.dtype(
    [
        ("cost", np.float64),
        ("penalty", np.float64),
        ("end", np.int64),
        ("visited", np.int64),
        ("parent", np.int32),
        ("candidate", np.int32),
    ],
    align=True,
)
# A lower bound on the reduced cost of the rest of a sequence. `best` begins with the candidate
# `first`; `second` is the best that begins with another, so that no job has to follow itself.
COMPLETION_BOUND = np.dtype(
    [("best", np.float64), ("second", np.float64), ("first", np.int64)], align=True
)
# A candidate as the shortest path sees it. `length`, `release` and `latest` are in buckets.
NODE = np.dtype(
    [
        *row_type("option", "kind", "length", "release", "latest").descr,
        *row_type("weight", "excess_weight", "due").descr,
        ("constant", np.float64),  # the part of its reduced cost that is the same in every bucket
        # If the machine is ready for it in the current bucket: its end, the best path that begins
        # with it, that path's next node, and the best path with another next node.
        ("end", np.int64),
        ("value", np.float64),
        ("following", np.int64),
        ("second", np.float64),
    ],
    align=True,
)
# The best rest of a path: its reduced cost, its first node, and the bucket in which that ends.
LINK = np.dtype([("value", np.float64), ("node", np.int32), ("end", np.int32)], align=True)
# A cut as one machine's labels see it: the bits of its jobs, and its dual value.
PENALTY = np.dtype([("bits", np.int64), ("dual", np.float64)], align=True)
# The block of `Pricer.labels` that holds one state's labels.
STATE = row_type("first", "count", "room")
GRID = row_type(
    *("origin", "step", "buckets", "count", "kinds", "penalties", "traced"),
    # The entries of `Pricer.labels` and the work, in one search for labels.
    *("used", "available", "comparisons"),
)


class Pricer(NamedTuple):
    """The input of pricing: fixed data for all machines, and scratch arrays for one at a time."""

    # Each machine's qualified jobs, from its `first_slot` on, by decreasing weight / time. `kinds`
    # holds their recipes, renumbered from 0 for each machine.
    jobs: Ints
    kinds: Ints
    kind_counts: Ints
    # Each machine's setup matrix, flattened, from its entry in `first_setups` on. It has a row for
    # each kind, and a last row for the recipe that the machine starts with.
    setups: Ints
    first_setups: Ints
    horizons: Ints
    in_ratio_order: Ints  # whether Smith's rule (by weight / time) is optimal on each machine
    cuts: Ints  # three jobs in each row. Their dual values follow the jobs' in the same vector

    candidates: Rows
    grid: Rows
    setup_buckets: Ints  # the setup matrix in whole buckets, rounded down
    before_setup: Rows  # completion bounds, by bucket and kind
    after_setup: Rows
    labels: Rows
    states: Rows
    penalties: Rows
    last_uses: Ints  # by slot: the number of the latest column traced with it, or 0
    marks: Ints  # by job; all 0 between uses
    table: Floats
    taken: Ints


class Columns(NamedTuple):
    """The sequences that pricing found, best first for each machine."""

    lengths: Ints  # by machine and rank
    costs: Floats
    slots: Ints  # by machine, rank and position: where the job stands in `Pricer.jobs`
    label_costs: Floats  # scratch
    label_numbers: Ints

    @classmethod
    def blank(cls, arrays: Arrays) -> "Columns":
        shape = (len(arrays.machines), COLUMNS_PER_MACHINE)
        longest = min(int(arrays.machines["qualified_jobs"].max()), 256)
        return cls(
            np.zeros(shape, np.int64),
            np.zeros(shape),
            np.zeros((*shape, longest), np.int32),
            np.zeros(COLUMNS_PER_MACHINE),
            np.zeros(COLUMNS_PER_MACHINE, np.int64),
        )


class Paths(NamedTuple):
    """Scratch arrays for one machine's shortest path problem."""

    nodes: Rows  # by kind
    first_of_kind: Ints
    ranking: Ints  # the nodes of each kind, by their `value`
    setups: Ints  # in buckets
    after_job: Rows  # the best and the second best link, by bucket and node
    after_setup: Rows  # links, by bucket and kind

    @classmethod
    def blank(cls, pricer: Pricer) -> "Paths":
        jobs = len(pricer.candidates)
        kinds = int(pricer.kind_counts.max())
        return cls(
            np.zeros(jobs, NODE),
            np.zeros(kinds + 1, np.int64),
            np.zeros(jobs, np.int32),
            np.zeros(kinds * (kinds + 1), np.int64),
            np.zeros(2 * MAX_LINKS, LINK),
            np.zeros(MAX_LINKS, LINK),
        )
