"""The problem as kernels read it: whole numbers in flat, read-only arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[Any]
Floats = NDArray[Any]
Rows = NDArray[Any]
Row = Any


def row_type(*names: str) -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in names], align=True)


# Two fields share a word, so that a job fills one cache line.
JOB = np.dtype(
    [
        ("recipe", np.int64),
        ("arrival", np.int64),
        ("deadline", np.int64),
        ("weight", np.int64),  # cost per tick of completion time
        ("excess_weight", np.int64),  # cost per tick past the deadline
        ("first_option", np.int64),
        ("options", np.int32),
        ("previous_machine", np.int32),  # its machine in the earlier schedule, or -1
        ("first_rank", np.int64),
    ],
    align=True,
)
OPTION = row_type("machine", "time")
MACHINE = row_type(
    "ready",
    "recipe",
    "first_setup",
    "first_downtime",
    "downtimes",
    "first_slot",  # into any array that holds `qualified_jobs + 1` entries for each machine
    "qualified_jobs",  # the number of jobs it is qualified for
)
WINDOW = row_type("start", "end")


class Arrays(NamedTuple):
    """Pinned jobs are left out: they only move their machine's `ready` and `recipe`."""

    jobs: Rows
    machines: Rows
    # Each job's qualified machines, in the order of the instance.
    options: Rows
    # Which of a job's options a machine is, or -1. Jobs with the same machines share a row,
    # so in a fab this stays in the cache where a jobs x machines table would not.
    ranks: Ints
    # One table per distinct setup, from recipe by to recipe. The last row is "no recipe".
    setups: Ints
    downtime: Rows
    recipes: int
    deadline_on_start: int
    makespan_weight: int
    change_cost: int  # for each job that has a home and runs elsewhere
    pinned_makespan: int
    horizon: int  # no job ends later, if each starts as early as it can

    def frozen(self) -> "Arrays":
        """Make every array read-only, as Ray delivers some, so that one compilation serves."""
        for member in self:
            if isinstance(member, np.ndarray):
                member.flags.writeable = False
        return self

    def setups_among(self, machine: int, recipes: Ints) -> Ints:
        """A machine's setups from and to `recipes`, with a last row from the one it has loaded."""
        first, count = self.machines[machine]["first_setup"], self.recipes
        table: Ints = self.setups[first : first + (count + 1) * count].reshape(count + 1, count)
        rows = np.append(recipes, self.machines[machine]["recipe"])
        among: Ints = table[np.ix_(rows, recipes)]
        return among

    @property
    def slots(self) -> int:
        return len(self.options) + len(self.machines)


class Plan(NamedTuple):
    """Job numbers in running order, machine after machine, and how many each machine has."""

    order: Ints
    counts: Ints

    @classmethod
    def blank(cls, arrays: Arrays) -> "Plan":
        return cls(np.zeros(len(arrays.jobs), np.int32), np.zeros(len(arrays.machines), np.int32))

    @classmethod
    def of(cls, sequences: list[list[int]]) -> "Plan":
        order = [job for sequence in sequences for job in sequence]
        return cls(np.array(order, np.int32), np.array(list(map(len, sequences)), np.int32))

    def sequences(self) -> list[list[int]]:
        order, ends = self.order.tolist(), np.cumsum(self.counts).tolist()
        return [order[end - count : end] for end, count in zip(ends, self.counts, strict=True)]

    def machines(self) -> Ints:
        """Each job's machine."""
        machines = np.empty(len(self.order), np.int64)
        machines[self.order] = np.repeat(np.arange(len(self.counts)), self.counts)
        return machines

    def copy(self) -> "Plan":
        return Plan(self.order.copy(), self.counts.copy())
