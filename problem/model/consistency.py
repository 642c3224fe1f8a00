"""The checks of an instance that look at more than one of its jobs and machines."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

from configs.input.errors import MAX_LISTED, suggest
from configs.input.finding import Finding, fault_at
from problem.model.batches import batch_fault, batches_in, fits, jobs_in, load_range
from problem.model.job import Job, LeftOutJob
from problem.model.limits import MAX_OPERATIONS, MAX_OPTIONS
from problem.model.machine import BatchLimits, Machine
from problem.model.operation import Operation, all_operations
from problem.model.quantities import plain
from problem.model.route import Reticle


class Members(NamedTuple):
    """What an instance consists of."""

    machines: Sequence[Machine]
    jobs: Sequence[Job]
    left_out: Sequence[LeftOutJob]
    reticles: Sequence[Reticle]
    batch_limits: Mapping[str, BatchLimits]
    min_run: Mapping[str, int]


def _place_of(operation: Operation) -> str:
    step = "" if operation.step is None else f", step {operation.step!r}"
    return f"job {operation.job.id!r}{step}"


class _Checks:
    def __init__(self, members: Members) -> None:
        self._members = members
        self._limits = members.batch_limits
        self._machines = {machine.id: machine for machine in members.machines}
        self.operations = all_operations(members.jobs)
        self._firsts = {each.job.id: each for each in self.operations if each.previous is None}

    def repeated_ids(self) -> Iterator[Finding]:
        members = self._members
        lists: dict[str, Sequence[Machine | Job | Reticle]] = {
            "machine": members.machines,
            "job": members.jobs,
            "reticle": members.reticles,
        }
        for kind, listed in lists.items():
            for name, count in Counter(member.id for member in listed).items():
                if count > 1:
                    text = f"id is used {count} times; give each {kind} its own"
                    yield fault_at(f"{kind} {name!r}", text, kind="conflict")
        for name in sorted({each.job for each in members.left_out} & self._firsts.keys()):
            text = "is both in jobs and in left_out; keep one"
            yield fault_at(f"job {name!r}", text, kind="conflict")

    def ambiguous_names(self) -> Iterator[Finding]:
        named: dict[str, Operation] = {}
        for operation in self.operations:
            other = named.setdefault(operation.name, operation)
            if other.job.id != operation.job.id:
                text = f"would be called {other.name!r}, as {_place_of(other)} is; rename one"
                yield fault_at(_place_of(operation), text, kind="conflict")

    def unknown_machines(self) -> Iterator[Finding]:
        known = self._machines
        first_user = {
            name: (_place_of(operation), "times")
            for operation in reversed(self.operations)
            for name in operation.times
            if name not in known
        }
        for reticle in self._members.reticles:
            if reticle.machine and reticle.machine not in known:
                first_user.setdefault(reticle.machine, (f"reticle {reticle.id!r}", "machine"))
        for count, (name, (place, key)) in enumerate(first_user.items()):
            near = f", or {suggest(name, known)}" if known and count < MAX_LISTED else ""
            text = f"{key}: unknown machine {name!r}; add it to machines{near}"
            yield fault_at(place, text, kind="unknown_name")

    def bad_pins(self) -> Iterator[Finding]:
        pinned: set[str] = set()
        for machine in self._members.machines:
            for name in jobs_in(machine.pinned):
                at = partial(fault_at, f"machine {machine.id!r}")
                pin = f"pinned: job {name!r}"
                first = self._firsts.get(name)
                if not first:
                    yield at(f"{pin} is unknown; add it to jobs, or unpin it", kind="unknown_name")
                elif machine.id not in first.times:
                    what = "time" if first.step is None else "time for its first step"
                    yield at(f"{pin} has no {what} on this machine; give it one, or unpin it")
                elif name in pinned:
                    yield at(f"{pin} is pinned twice; keep one", kind="conflict")
                pinned.add(name)

    def misspelt_names(self) -> Iterator[Finding]:
        """A recipe or reticle that no job has may be listed, unless it is surely meant for one."""
        recipes = {operation.recipe for operation in self.operations}
        by_recipe = {"batch_limits": list(self._limits), "min_run": list(self._members.min_run)}
        for key, listed in by_recipe.items():
            for name, meant in _misspelt(listed, recipes):
                text = f"no job has the recipe {name!r}; did you mean {meant!r}?"
                yield fault_at(key, text, kind="unknown_name")
        reticles = {operation.reticle for operation in self.operations if operation.reticle}
        for name, meant in _misspelt([each.id for each in self._members.reticles], reticles):
            text = f"no job has the reticle {name!r}; did you mean {meant!r}?"
            yield fault_at("reticles", text, kind="unknown_name")

    def oversized(self) -> Iterator[Finding]:
        for operation in self.operations:
            if any(fits(self._limits, self._machines[name], operation) for name in operation.times):
                continue
            recipe = operation.recipe
            most = max(
                load_range(self._limits, self._machines[name], recipe).most
                for name in operation.times
            )
            yield fault_at(
                _place_of(operation),
                f"size: got {operation.size}, but its machines take at most "
                f"{plain(most)} of the recipe {recipe!r}; give sizes, capacities and "
                "batch limits in one unit, or split the job",
            )

    def reticles_in_batches(self) -> Iterator[Finding]:
        for operation in self.operations:
            names = operation.times if operation.reticle else ()
            if name := next((name for name in names if self._machines[name].capacity), None):
                text = (
                    f"reticle: a reticle serves one job at a time, but {name!r} is a batch "
                    "machine; drop the reticle, or the machine's capacity"
                )
                yield fault_at(_place_of(operation), text, kind="conflict")

    def bad_batches(self) -> Iterator[Finding]:
        for machine in self._members.machines:
            for batch in batches_in(machine.pinned):
                if fault := batch_fault(self._limits, machine, [self._firsts[n] for n in batch]):
                    yield fault_at(
                        f"machine {machine.id!r}",
                        f"pinned: the batch of {batch[0]!r} {fault}; "
                        "pin only jobs that can run together",
                    )


def _misspelt(listed: Sequence[str], used: set[str]) -> Iterator[tuple[str, str]]:
    """Each listed name that differs from a used one in letter case or spaces alone, with that."""
    unlisted = {name.strip().casefold(): name for name in used.difference(listed)}
    for name in listed:
        if name not in used and (meant := unlisted.get(name.strip().casefold())):
            yield name, meant


def faults_of(members: Members) -> list[Finding]:
    if (steps := sum(len(job.steps) or 1 for job in members.jobs)) > MAX_OPERATIONS:
        raise ValueError(f"has {steps:,} steps, and the limit is {MAX_OPERATIONS:,}")
    review = _Checks(members)
    if (options := sum(len(each.times) for each in review.operations)) > MAX_OPTIONS:
        raise ValueError(f"has {options:,} processing times, and the limit is {MAX_OPTIONS:,}")
    found = chain(
        review.repeated_ids(),
        review.ambiguous_names(),
        review.unknown_machines(),
        review.bad_pins(),
        review.misspelt_names(),
    )
    if faults := list(islice(found, 2 * MAX_LISTED)):
        return faults
    # These checks look jobs and machines up by their ids, which must be sound first.
    found = chain(review.oversized(), review.reticles_in_batches(), review.bad_batches())
    return list(islice(found, MAX_LISTED))
