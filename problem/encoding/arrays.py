"""The problem as kernels read it: whole numbers in flat, read-only arrays."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ints = NDArray[Any]
Floats = NDArray[Any]
Rows = NDArray[Any]
Row = Any

NONE = -1


def row_type(*names: str) -> np.dtype[Any]:
    return np.dtype([(name, np.int64) for name in names], align=True)


# Two fields are int32, so that a job's row is 64 bytes: the size of a cache line.
JOB = np.dtype(
    [
        ("recipe", np.int64),
        ("arrival", np.int64),
        ("deadline", np.int64),
        ("weight", np.int64),  # cost per tick of completion time
        ("excess_weight", np.int64),  # cost per tick past the deadline
        ("first_option", np.int64),
        ("options", np.int32),
        ("previous_machine", np.int32),  # its machine in the previous schedule, or -1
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
    "first_slot",  # the machine's offset in any array with `qualified_jobs + 1` entries per machine
    "qualified_jobs",  # the number of jobs it is qualified for
)
WINDOW = row_type("start", "end")
BATCH_JOB = row_type(
    "size",
    "recipe",  # unlike in JOB, recipes are told apart even where there are no setups
    "kind",  # jobs of one kind have the same recipe, and the same times on the same machines
)
BATCH_RECIPE = row_type(
    "least",
    "most",
    "first_job",  # the recipe's offset in any array with an entry for each of its jobs
)

STEP = row_type(
    "previous",  # the operation before it on its route, or NONE
    "next",
    "last",
    "transport",  # from the previous one. That to a first step is part of its arrival
    "tail",  # the least time from its end to that of the last one
    "latest_start",
    "start_rate",  # cost per tick past the latest start
    "due",
    "due_rate",
    "reticle",  # or NONE
    "pin",  # the number of its pinned batch, which rises along its machine, or 0
    "first_limit",  # the Q-times that end at its start, in `Routing.limits`
    "limits",
    "first_opened",  # those that begin at its end, in `Routing.opened`
    "opens",
    "min_run",  # of its recipe
    "fill_until",  # its earliest start in a short batch
    "previous_position",  # of its batch on its `previous_machine`, from 1
)
LIMIT = row_type("opener", "closer", "most", "rate")
RETICLE = row_type("machine", "ready")  # the machine is NONE in the stocker
# A machine's run at time 0: its recipe as in `BATCH_JOB`, or NONE, and the jobs that it lacks.
RUN = row_type("recipe", "owed")


class Routing(NamedTuple):
    """What an instance with routes has besides. Each of its `Arrays.jobs` is one operation.

    An operation's `arrival` is the earliest that the steps before it allow.
    """

    steps: Rows
    limits: Rows  # in the order of their closers
    opened: Ints  # the limits' numbers, in the order of their openers
    reticles: Rows
    runs: Rows
    reticle_transport: int
    move_cost: int
    setup_rate: int
    short_run_cost: int
    # The cost of each tick of a batch. A rolling plan sets it, so that it fills its batches.
    batch_rate: int = 0


class Batching(NamedTuple):
    """What an instance with batch machines has besides. Loads are whole multiples of one unit."""

    jobs: Rows
    recipes: Rows
    capacities: Ints  # 0 for a machine that runs one job at a time
    # The cost of each tick of a batch, for each unit of load that it lacks. It is a whole number
    # unless the instance's numbers had to be rounded.
    shortfall_rate: float

    def load_range(self, jobs: Ints | int, machines: Ints | int) -> tuple[Ints, Ints]:
        """The least and the most load of a batch of each job's recipe, on the machine beside it.

        Both are 0 on a machine without a capacity.
        """
        limits = self.recipes[self.jobs["recipe"][jobs]]
        most = np.minimum(self.capacities[machines], limits["most"])
        return np.minimum(limits["least"], most), most


class Arrays(NamedTuple):
    """An instance as kernels read it: whole numbers in flat, read-only numpy arrays.

    Jobs and machines are numbered from 0. Times are counted in ticks, the largest unit that divides
    all times of the instance, and weights are scaled likewise. So a cost is not in the objective's
    units, but a lower cost always means a lower objective. Pinned jobs are left out: they only
    change when their machine is ready, and which recipe it then has.
    """

    jobs: Rows
    """A row per job, with `recipe`, `arrival`, `deadline`, `weight` and `excess_weight`.

    Both weights are already multiplied by the objective's weight for their term. The job's
    qualified machines are in `Arrays.options`: `options` rows, starting at `first_option`.
    """
    machines: Rows
    """A row per machine, with when it is `ready`, its `recipe`, and its count `qualified_jobs`."""
    options: Rows
    """A row for each pair of a job and a qualified machine, with `machine` and `time`."""
    ranks: Ints
    """A lookup from a job and a machine to the option for that pair.

    `ranks[job.first_rank + machine]` is the index among the job's options, or -1 if the machine is
    not qualified. Jobs with the same qualified machines share their entries, so this fits in the
    processor's cache where a full table of jobs by machines would not.
    """
    setups: Ints
    """Setup times, indexed by `machine.first_setup + recipe_before * recipes + recipe_after`."""
    downtime: Rows
    """Windows with `start` and `end`: a machine has `downtimes` of them from `first_downtime`.

    They are in order of time, and do not overlap.
    """
    recipes: int
    """The number of recipes. As a machine's `recipe`, this value means that none is loaded."""
    deadline_on_start: int
    """1 if a job only has to start by its deadline, and 0 if it has to end by then."""
    makespan_weight: int
    """The cost of each tick until the last job ends."""
    change_cost: int
    """The cost of each job that leaves its `previous_machine`, when re-planning."""
    pinned_makespan: int
    """When the last pinned job ends."""
    horizon: int
    """No job ends later than this, if each starts as early as it can."""
    batching: Batching | None = None
    """Sizes and capacities, if there are batch machines. A plug-in is given no such instance."""
    routing: Routing | None = None
    """Steps, due dates and reticles, if there are any. A plug-in is given no such instance."""

    def frozen(self) -> "Arrays":
        """Make every array read-only, and return `self`.

        Ray delivers some arrays read-only, and numba compiles a kernel separately for read-only and
        writable arrays. If all are read-only, one compiled version is enough.
        """
        for member in (*self, *(self.batching or ()), *(self.routing or ())):
            if isinstance(member, np.ndarray):
                member.flags.writeable = False
        return self

    def setups_among(self, machine: int, recipes: Ints) -> Ints:
        """A machine's matrix of setup times between `recipes`, from the row's to the column's.

        An extra last row holds the setups from the recipe that the machine has loaded.

        Args:
            machine: The machine's number.
            recipes: The numbers of the recipes that make the rows and the columns.
        """
        first = self.machines[machine]["first_setup"]
        count = self.recipes
        table: Ints = self.setups[first : first + (count + 1) * count].reshape(count + 1, count)
        rows = np.append(recipes, self.machines[machine]["recipe"])
        among: Ints = table[np.ix_(rows, recipes)]
        return among

    @property
    def slots(self) -> int:
        """The length of an array with `qualified_jobs + 1` entries for each machine."""
        return len(self.options) + len(self.machines)


def jobs_of_options(arrays: Arrays) -> Ints:
    """For each option, the number of its job."""
    return np.repeat(np.arange(len(arrays.jobs)), arrays.jobs["options"])


class Plan(NamedTuple):
    """A schedule without times: which jobs each machine runs, and in which order.

    The times follow from that, since each job starts as early as it can.
    """

    order: Ints
    """All job numbers, as int32: the first machine's in running order, then the second's...

    A job that is in one batch with the job before it is stored as `~job`, which is negative.
    """
    counts: Ints
    """How many of them each machine has, as int32."""

    @classmethod
    def blank(cls, arrays: Arrays) -> "Plan":
        """Make a plan of zeros, for a kernel to fill.

        Args:
            arrays: The instance, which gives the sizes.
        """
        return cls(np.zeros(len(arrays.jobs), np.int32), np.zeros(len(arrays.machines), np.int32))

    @classmethod
    def of(cls, sequences: list[list[int]]) -> "Plan":
        """Make a plan from lists.

        Args:
            sequences: For each machine, its job numbers in running order.
        """
        order = [job for sequence in sequences for job in sequence]
        return cls(np.array(order, np.int32), np.array(list(map(len, sequences)), np.int32))

    def sequences(self) -> list[list[int]]:
        """For each machine, its job numbers in running order."""
        order = self.order.tolist()
        ends = np.cumsum(self.counts).tolist()
        return [order[end - count : end] for end, count in zip(ends, self.counts, strict=True)]

    def machines(self) -> Ints:
        """Each job's machine."""
        machines = np.empty(len(self.order), np.int64)
        machines[np.maximum(self.order, ~self.order)] = np.repeat(
            np.arange(len(self.counts)), self.counts
        )
        return machines

    def copy(self) -> "Plan":
        """A plan that shares no array with this one."""
        return Plan(self.order.copy(), self.counts.copy())


class RoutePlan(Plan):
    """A plan with routes or reticles, which its sequences alone do not settle.

    Its `starts` give the order in which operations get their reticles, and the holds: an operation
    at whose end a Q-time begins starts no earlier than this.
    """

    starts: Ints

    def __new__(cls, order: Ints, counts: Ints, starts: Ints) -> "RoutePlan":
        plan = super().__new__(cls, order, counts)
        plan.starts = starts
        return plan

    def __getnewargs__(self) -> tuple[Ints, Ints, Ints]:
        return self.order, self.counts, self.starts

    def copy(self) -> "RoutePlan":
        return RoutePlan(self.order.copy(), self.counts.copy(), self.starts.copy())


def starts_of(plan: Plan) -> Ints:
    """Empty, unless it is a `RoutePlan`."""
    return plan.starts if isinstance(plan, RoutePlan) else np.zeros(0, np.int64)


def plan_with(order: Ints, counts: Ints, starts: Ints) -> Plan:
    return RoutePlan(order, counts, starts) if len(starts) else Plan(order, counts)


Batches = list[list[list[int]]]  # for each machine, its batches in running order, as job numbers


def plan_of_batches(batches: Batches) -> Plan:
    sequences = []
    for own in batches:
        sequence: list[int] = []
        for first, *others in own:
            sequence += [first, *(~job for job in others)]
        sequences.append(sequence)
    return Plan.of(sequences)


def batches_of(plan: Plan) -> Batches:
    batches: Batches = []
    for sequence in plan.sequences():
        own: list[list[int]] = []
        batches.append(own)
        for job in sequence:
            if job < 0:
                own[-1].append(~job)
            else:
                own.append([job])
    return batches
