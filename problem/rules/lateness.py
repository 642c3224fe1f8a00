"""Why a job is late in a schedule, and what placing it elsewhere would cost."""

import time
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from problem.model.batches import Sequences, batch_fault, jobs_in
from problem.model.features import weighted_terms
from problem.model.instance import Instance
from problem.model.job import Job, TimedJob
from problem.model.machine import Machine
from problem.model.objective import TERMS
from problem.model.quantities import Exact, exact
from problem.rules.evaluation import time_batches, time_in_order
from problem.rules.unavoidable import certain_excesses

_MAX_NAMED = 12

_Batch = Sequence[TimedJob]  # on a machine without a capacity, one job


@dataclass(frozen=True)
class Placement:
    """The effect of moving one job elsewhere, while all others keep their machines and order."""

    machine: str
    position: int  # on a batch machine, the batch's number
    joins: bool  # whether it joins a batch, and does not run alone
    cost: Exact  # the change of the objective
    excess: Exact  # the moved job's excess in that position


@dataclass(frozen=True)
class LateJob:
    timed: TimedJob
    excess: Exact
    certain_excess: Exact  # the excess that it has on any machine, even if it runs first
    ahead: int  # how many jobs ran on its machine between its arrival and its start
    behind: tuple[str, ...]  # the ids of the last few of those jobs
    setup: Exact  # before its batch
    machine_was_down: bool
    is_pinned: bool
    waited_for: Job | None  # the job of its batch whose arrival held the batch up
    ran_longer_for: Job | None  # the job of its batch whose longer time it had to share
    searched: bool  # whether there was time to look for other placements
    best_other: Placement | None
    best_on_time: Placement | None


class _Board:
    def __init__(self, instance: Instance, batches: Sequence[_Batch]) -> None:
        self._instance = instance
        weights = weighted_terms(instance).items()
        self._job_terms = [
            (weight, TERMS[name]) for name, weight in weights if TERMS[name].additive
        ]
        self._machines = {machine.id: machine for machine in instance.machines}
        self.rows: dict[str, list[_Batch]] = {name: [] for name in self._machines}
        for batch in batches:
            self.rows[batch[0].machine.id].append(batch)

    def _cost(self, batch: _Batch) -> Exact:
        """What a batch adds to the objective, without the makespan, which `placements` handles."""
        return sum(weight * term.of_job(t) for t in batch for weight, term in self._job_terms)

    def _replaced(
        self, machine: Machine, row: Sequence[_Batch], first: int, stop: int, jobs: list[Job]
    ) -> tuple[TimedJob, Exact, Exact]:
        """Evaluate running a batch of `jobs` in place of `row[first:stop]`, which may be empty.

        Return the last of the jobs with its times, the increase in cost, and the machine's end.
        """
        later = (_jobs_of(row[index]) for index in range(stop, len(row)))
        before = row[first - 1][-1] if first else None
        batches = time_in_order(self._instance, machine, chain([jobs], later), before)
        own = last = next(batches)
        rise = self._cost(own) - sum(map(self._cost, row[first:stop]))
        for index, last in enumerate(batches, stop):
            if last[0].end == row[index][0].end:  # the remaining jobs keep their times
                return own[-1], rise, row[-1][0].end
            rise += self._cost(last) - self._cost(row[index])
        return own[-1], rise, last[0].end

    def _places(
        self, machine: Machine, row: Sequence[_Batch], job: Job
    ) -> Iterator[tuple[int, int, list[Job]]]:
        """Each way to put a job on a machine, as the last arguments of `_replaced`."""
        for first in range(len(machine.pinned), len(row) + 1):
            for stop in range(first, min(first + 1, len(row)) + 1):
                jobs = [*(_jobs_of(row[first]) if stop > first else ()), job]
                if not batch_fault(self._instance.batch_limits, machine, jobs):
                    yield first, stop, jobs

    def placements(self, late: TimedJob, index: int) -> Iterator[Placement]:
        """`index` is the place of the job's batch on its machine."""
        home = late.machine
        old_row = self.rows[late.machine.id]
        others_in = ([timed.job for timed in batch if timed is not late] for batch in old_row)
        rest = list(time_in_order(self._instance, home, filter(None, others_in)))
        saving = sum(map(self._cost, old_row)) - sum(map(self._cost, rest))
        rows = self.rows | {home.id: [*rest]}
        present = (index, index + (len(old_row[index]) > 1))
        makespan = max(row[-1][0].end for row in self.rows.values() if row)
        weight = exact(self._instance.objective.makespan)
        for name in late.job.times:
            machine = self._machines[name]
            row = rows[name]
            ends = (r[-1][0].end for n, r in rows.items() if r and n != name)
            others = max(ends, default=0) if weight else 0
            for first, stop, jobs in self._places(machine, row, late.job):
                if machine is not home or (first, stop) != present:
                    timed, rise, end = self._replaced(machine, row, first, stop, jobs)
                    cost = rise - saving + weight * (max(end, others) - makespan)
                    yield Placement(name, first + 1, stop > first, cost, timed.excess)


def _jobs_of(batch: _Batch) -> list[Job]:
    return [timed.job for timed in batch]


def _waited_for(timed: TimedJob, batch: _Batch) -> Job | None:
    last = max(_jobs_of(batch), key=lambda job: job.arrival)
    held_up = exact(last.arrival) == timed.start and last.arrival > max(0, timed.job.arrival)
    return last if held_up else None


def _ran_longer_for(timed: TimedJob, batch: _Batch) -> Job | None:
    name = timed.machine.id
    longest = max(_jobs_of(batch), key=lambda job: job.times[name])
    return longest if longest.times[name] > timed.job.times[name] else None


def _waited_for_machine(timed: TimedJob) -> bool:
    since = max(0, exact(timed.job.arrival))
    windows = [(0, timed.machine.recovery), *timed.machine.downtime]
    return any(exact(low) < timed.start and exact(high) > since for low, high in windows)


def explain_lateness(instance: Instance, sequences: Sequences, seconds: float) -> list[LateJob]:
    """Explain each late job, in order of decreasing excess.

    The search for other placements stops after `seconds` in total.
    """
    batches = list(time_batches(instance, sequences))
    given_up = time.monotonic() + seconds
    timed_jobs = list(chain.from_iterable(batches))
    board = _Board(instance, batches)
    certain = certain_excesses(instance, timed_jobs)
    late = sorted(
        (timed for timed in timed_jobs if timed.excess),
        key=lambda timed: -timed.excess,
    )
    pinned = {name for machine in instance.machines for name in jobs_in(machine.pinned)}
    explained = []
    for timed in late:
        row = board.rows[timed.machine.id]
        first, own = (
            bisect_right(row, moment, key=lambda batch: batch[0].end)
            for moment in (exact(timed.job.arrival), timed.start)
        )
        others: list[Placement] = []
        searched = time.monotonic() < given_up
        is_pinned = timed.job.id in pinned
        for placement in board.placements(timed, own) if searched and not is_pinned else ():
            others.append(placement)
            if not (searched := time.monotonic() < given_up):
                others = []
                break
        nearest = [t.job.id for batch in row[max(first, own - _MAX_NAMED) : own] for t in batch]
        explained.append(
            LateJob(
                timed=timed,
                excess=timed.excess,
                certain_excess=certain.get(timed.job.id, 0),
                ahead=sum(map(len, row[first:own])),
                behind=tuple(nearest[-_MAX_NAMED:]),
                machine_was_down=_waited_for_machine(timed),
                setup=row[own][0].setup,
                is_pinned=is_pinned,
                waited_for=_waited_for(timed, row[own]),
                ran_longer_for=_ran_longer_for(timed, row[own])
                if instance.deadline_on == "end"
                else None,
                searched=searched,
                best_other=min(others, key=lambda each: each.cost, default=None),
                best_on_time=min(
                    (each for each in others if not each.excess),
                    key=lambda each: each.cost,
                    default=None,
                ),
            )
        )
    return explained
