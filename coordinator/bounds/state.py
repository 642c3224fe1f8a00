"""One machine's pricing problem, and the arrays in which it is solved."""

from typing import NamedTuple

import numpy as np

from problem.arrays import Arrays, Floats, Ints, Rows

# A label remembers this many jobs. Others may repeat, which weakens the bound but keeps it valid.
REMEMBERED = 63
MAX_BUCKETS = 2048
MAX_LABELS = 400_000
# Recipes past this number on one machine are priced as if they needed no setup.
MAX_RECIPES = 128
COLUMNS_PER_MACHINE = 6

CANDIDATE = np.dtype(
    [
        ("job", np.int64),
        ("slot", np.int64),
        ("kind", np.int64),  # its recipe, numbered for this machine
        ("time", np.int64),
        ("arrival", np.int64),
        ("earliest", np.int64),  # end
        ("latest", np.int64),  # end at which it still costs less than its dual
        ("bit", np.int64),
        ("dual", np.float64),
        ("regret", np.float64),
    ],
    align=True,
)
LABEL = np.dtype(
    [
        ("cost", np.float64),
        ("end", np.int64),
        ("visited", np.int64),
        ("parent", np.int32),
        ("candidate", np.int32),
    ],
    align=True,
)
# The best way to go on, and the best that begins with another job.
COMPLETION_BOUND = np.dtype(
    [("best", np.float64), ("second", np.float64), ("first", np.int64)], align=True
)
GRID = np.dtype([(name, np.int64) for name in ("origin", "step", "buckets", "count", "kinds")])


class Pricer(NamedTuple):
    """Fixed facts about each machine, then scratch space for one machine at a time."""

    # By machine, from `first_slot` on, in order of weight over time.
    jobs: Ints
    kinds: Ints
    kind_counts: Ints
    # By machine, kinds + 1 rows of setups; the last row is from the recipe it has loaded.
    setups: Ints
    first_setups: Ints
    horizons: Ints
    in_ratio_order: Ints  # whether a machine's best order is known to be by weight over time

    candidates: Rows
    grid: Rows
    before_setup: Rows  # outlooks by bucket and kind
    after_setup: Rows
    labels: Rows
    label_counts: Ints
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
