"""A first schedule by a dispatching rule, in plain Python, so that it needs no compilation."""

from dataclasses import dataclass

import numpy as np

from problem.encoding.arrays import Arrays, Batches, Ints, Plan, Rows, plan_of_batches


@dataclass
class _OpenBatch:
    """A batch with room left."""

    machine: int
    jobs: list[int]
    start: int
    end: int
    room: int


class _Dispatcher:
    def __init__(self, arrays: Arrays) -> None:
        self._arrays = arrays
        self._free = arrays.machines["ready"].copy()
        self._loaded = arrays.machines["recipe"].copy()
        self._first_setups = arrays.machines["first_setup"]
        self._details = arrays.jobs[["recipe", "arrival", "first_option", "options"]].tolist()
        self._open: dict[int, list[_OpenBatch]] = {}  # by recipe
        self.batches: Batches = [[] for _ in arrays.machines]

    def _options(self, job: int) -> Rows:
        _, _, first, count = self._details[job]
        return self._arrays.options[first : first + count]

    def _time_on(self, job: int, machine: int) -> int:
        rank = self._arrays.ranks[self._arrays.jobs[job]["first_rank"] + machine]
        return int(self._options(job)[rank]["time"]) if rank >= 0 else 0

    def _starts(self, machines: Ints, recipe: int, arrival: int) -> Ints:
        rows = self._first_setups[machines] + self._loaded[machines] * self._arrays.recipes
        starts: Ints = np.maximum(
            self._free[machines] + self._arrays.setups[rows + recipe], arrival
        )
        return starts

    def keep(self, machine: int, jobs: list[int]) -> None:
        recipe = self._details[jobs[0]][0]
        arrival = max(self._details[job][1] for job in jobs)
        start = int(self._starts(np.array([machine]), recipe, arrival)[0])
        self._append(machine, list(jobs), start, max(self._time_on(job, machine) for job in jobs))

    def place(self, job: int) -> None:
        options = self._options(job)
        (recipe, arrival, _, _) = self._details[job]
        starts = self._starts(options["machine"], recipe, arrival)
        best = (starts + options["time"]).argmin()
        (machine, time) = options[best].tolist()
        start = int(starts[best])
        if not self._join(job, arrival, start + time):
            self._append(machine, [job], start, time)

    def _append(self, machine: int, jobs: list[int], start: int, length: int) -> None:
        self._free[machine], self._loaded[machine] = start + length, self._details[jobs[0]][0]
        self.batches[machine].append(jobs)
        if batching := self._arrays.batching:
            recipe = int(batching.jobs[jobs[0]]["recipe"])
            most = min(batching.capacities[machine], batching.recipes[recipe]["most"])
            if (room := int(most - batching.jobs["size"][jobs].sum())) > 0:
                batch = _OpenBatch(machine, jobs, start, start + length, room)
                self._open.setdefault(recipe, []).append(batch)

    def _join(self, job: int, arrival: int, own_end: int) -> bool:
        """Put a job into a batch that need not wait for it, unless it would end sooner alone."""
        if not (batching := self._arrays.batching):
            return False
        size, recipe, _ = batching.jobs[job].tolist()
        # Jobs come by arrival, so a batch that has started is of no use to later ones either.
        waiting = [b for b in self._open.get(recipe, ()) if b.room and b.start >= arrival]
        self._open[recipe] = waiting
        for batch in sorted(waiting, key=lambda each: each.end):
            time = self._time_on(job, batch.machine) if size <= batch.room else 0
            if time and max(batch.end, batch.start + time) <= own_end:
                batch.jobs.append(job)
                batch.room -= size
                longer = max(0, batch.start + time - batch.end)
                batch.end += longer
                self._free[batch.machine] += longer
                return True
        return False


def dispatch(arrays: Arrays, kept: Batches | None = None) -> Plan:
    """Take the jobs by arrival, then deadline, and put each where it ends first.

    That is at the end of a machine's sequence, or in a batch with room. `kept` lists, for each
    machine, batches that its sequence must begin with. Downtime is ignored when choosing machines.
    The plan is still valid, because a plan holds no times: they are worked out later, with the
    downtime.
    """
    dispatcher = _Dispatcher(arrays)
    jobs = arrays.jobs
    placed = set()
    for machine, batches in enumerate(kept or ()):
        for batch in batches:
            dispatcher.keep(machine, batch)
            placed.update(batch)
    for job in np.lexsort((-jobs["weight"], jobs["deadline"], jobs["arrival"])).tolist():
        if job not in placed:
            dispatcher.place(job)
    return plan_of_batches(dispatcher.batches)
