"""The independent parts of an instance: groups of machines that have no job in common."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from problem.encoding.arrays import Arrays, Ints, Plan, Rows, jobs_of_options

# Each part costs a pilot and a thread for its bound. Further groups of machines share a part.
_MAX_PARTS_OF_A_KIND = 8


def _renumbered(order: Ints, new_numbers: Ints) -> Ints:
    """A plan's `order` with other job numbers. A job that joins a batch keeps its mark."""
    return np.where(order < 0, ~new_numbers, new_numbers).astype(np.int32)


class Part(NamedTuple):
    """An instance of its own, in the units of the whole. So the parts' costs add up."""

    arrays: Arrays
    # Their numbers in the whole instance, in rising order.
    jobs: Ints
    machines: Ints
    options: Ints

    def plan_within(self, whole: Plan) -> Plan:
        order = whole.order[self._has_entry(whole)]
        own_numbers = np.searchsorted(self.jobs, np.maximum(order, ~order))
        return Plan(_renumbered(order, own_numbers), whole.counts[self.machines])

    def put_into(self, whole: Plan, own: Plan) -> Plan:
        """The whole plan, with `own` in place of what it had for this part."""
        counts = whole.counts.copy()
        counts[self.machines] = own.counts
        merged = Plan(np.empty_like(whole.order), counts)
        is_own = self._has_entry(merged)
        merged.order[is_own] = _renumbered(own.order, self.jobs[np.maximum(own.order, ~own.order)])
        merged.order[~is_own] = whole.order[~self._has_entry(whole)]
        return merged

    def _has_entry(self, whole: Plan) -> Ints:
        """For each place in `whole.order`, whether it is on one of this part's machines."""
        is_own = np.zeros(len(whole.counts), bool)
        is_own[self.machines] = True
        return np.repeat(is_own, whole.counts)


def as_one_part(arrays: Arrays) -> Part:
    counts = map(len, (arrays.jobs, arrays.machines, arrays.options))
    return Part(arrays, *map(np.arange, counts))


def parts_of_arrays(arrays: Arrays, is_special: Ints | None = None) -> list[Part]:
    """The parts, or just the whole. A makespan depends on all machines, so it allows no split.

    A group with a machine that `is_special` shares no part with one that has none. The arrays that
    a kind of problem adds are left as they are, for that kind to replace.
    """
    groups = [] if arrays.makespan_weight else _machines_of_parts(arrays, is_special)
    if len(groups) < 2:
        return [as_one_part(arrays)]
    return [_part_on(arrays, machines) for machines in groups]


def _group_labels(arrays: Arrays) -> Ints:
    """For each machine, the lowest number of one that a chain of jobs connects it to."""
    machines = arrays.options["machine"]
    labels = np.arange(len(arrays.machines))
    while True:
        lowest = np.minimum.reduceat(labels[machines], arrays.jobs["first_option"])
        merged = np.arange(len(labels))
        np.minimum.at(merged, labels[machines], np.repeat(lowest, arrays.jobs["options"]))
        while not np.array_equal(merged[merged], merged):
            merged = merged[merged]
        if np.array_equal(merged[labels], labels):
            return labels
        labels = merged[labels]


def _machines_of_parts(arrays: Arrays, is_special: Ints | None) -> list[Ints]:
    labels = _group_labels(arrays)
    job_counts = np.bincount(labels[arrays.options["machine"][arrays.jobs["first_option"]]])
    in_use = set(np.flatnonzero(job_counts).tolist())
    special = set() if is_special is None else set(labels[is_special].tolist())
    parts = [
        *_packed(sorted(in_use - special), job_counts),
        *_packed(sorted(in_use & special), job_counts),
    ]
    return [np.flatnonzero(np.isin(labels, own)) for own in parts]


def _packed(groups: Sequence[int], job_counts: Ints) -> list[list[int]]:
    """Each group, from the largest on, joins the part that has the fewest jobs so far."""
    parts: list[list[int]] = [[] for _ in groups[:_MAX_PARTS_OF_A_KIND]]
    sizes = np.zeros(len(parts), np.int64)
    for group in sorted(groups, key=lambda group: -job_counts[group]):
        smallest = int(sizes.argmin())
        parts[smallest].append(group)
        sizes[smallest] += job_counts[group]
    return parts


def offsets_of(lengths: Ints) -> Ints:
    offsets: Ints = np.cumsum(lengths) - lengths
    return offsets


def _part_on(arrays: Arrays, machines: Ints) -> Part:
    options = np.flatnonzero(np.isin(arrays.options["machine"], machines))
    jobs = np.unique(jobs_of_options(arrays)[options])
    option_rows = arrays.options[options]
    option_rows["machine"] = np.searchsorted(machines, option_rows["machine"])
    machine_rows = arrays.machines[machines]
    machine_rows["first_slot"] = offsets_of(machine_rows["qualified_jobs"] + 1)
    job_rows, ranks = _jobs_and_ranks(arrays, jobs, machines)
    own = arrays._replace(jobs=job_rows, machines=machine_rows, options=option_rows, ranks=ranks)
    return Part(own.frozen(), jobs, machines, options)


def _jobs_and_ranks(arrays: Arrays, jobs: Ints, machines: Ints) -> tuple[Rows, Ints]:
    rows = arrays.jobs[jobs]
    rows["first_option"] = offsets_of(rows["options"])
    previous = rows["previous_machine"]
    rows["previous_machine"] = np.where(previous < 0, -1, np.searchsorted(machines, previous))
    firsts, rank_rows = np.unique(rows["first_rank"], return_inverse=True)
    rows["first_rank"] = rank_rows * len(machines)
    return rows, arrays.ranks[firsts[:, None] + machines].ravel()
