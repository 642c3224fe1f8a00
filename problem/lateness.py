"""Why a job is late in a schedule, and what placing it elsewhere would cost."""

import time
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

from problem.evaluation import Sequences, time_in_order, time_sequences
from problem.instance import Instance
from problem.job import Job, TimedJob
from problem.machine import Machine
from problem.objective import TERMS, weighted_terms
from problem.quantities import Exact, exact
from problem.unavoidable import certain_excesses

_MAX_NAMED = 12


@dataclass(frozen=True)
class Placement:
    """The effect of moving one job elsewhere, while all others keep their machines and order."""

    machine: str
    position: int
    cost: Exact  # the change of the objective
    excess: Exact  # the moved job's excess in that position


@dataclass(frozen=True)
class LateJob:
    timed: TimedJob
    excess: Exact
    certain_excess: Exact  # the excess that it has on any machine, even if it runs first
    ahead: int  # how many jobs ran on its machine between its arrival and its start
    behind: tuple[str, ...]  # the ids of the last few of those jobs
    machine_was_down: bool
    searched: bool  # whether there was time to look for other placements
    best_other: Placement | None
    best_on_time: Placement | None


class _Board:
    def __init__(self, instance: Instance, timed_jobs: Sequence[TimedJob]) -> None:
        self._instance = instance
        weights = weighted_terms(instance.objective).items()
        self._job_terms = [
            (weight, TERMS[name]) for name, weight in weights if TERMS[name].additive
        ]
        self._machines = {machine.id: machine for machine in instance.machines}
        self.rows: dict[str, list[TimedJob]] = {name: [] for name in self._machines}
        for timed in timed_jobs:
            self.rows[timed.machine.id].append(timed)

    def _cost(self, timed: TimedJob) -> Exact:
        """What one job adds to the objective, without the makespan, which `placements` handles."""
        return sum(weight * term.of_job(timed) for weight, term in self._job_terms)

    def _inserted(
        self, machine: Machine, row: Sequence[TimedJob], position: int, job: Job
    ) -> tuple[TimedJob, Exact, Exact]:
        """Evaluate inserting `job` at `position` of a machine's sequence.

        Return the job with its times, the increase in cost, and the end of the machine's last job.
        """
        later = (row[index].job for index in range(position, len(row)))
        timed_jobs = time_in_order(
            self._instance, machine, chain([job], later), row[position - 1] if position else None
        )
        own = last = next(timed_jobs)
        rise = self._cost(own)
        for index, last in enumerate(timed_jobs, position):
            if last.end == row[index].end:  # the remaining jobs keep their times
                return own, rise, row[-1].end
            rise += self._cost(last) - self._cost(row[index])
        return own, rise, last.end

    def placements(self, late: TimedJob) -> Iterator[Placement]:
        home, old_row = late.machine, self.rows[late.machine.id]
        rest = list(
            time_in_order(
                self._instance, home, (timed.job for timed in old_row if timed is not late)
            )
        )
        saving = sum(map(self._cost, old_row)) - sum(map(self._cost, rest))
        rows = self.rows | {home.id: rest}
        makespan = max(row[-1].end for row in self.rows.values() if row)
        for name in late.job.times:
            machine, row = self._machines[name], rows[name]
            weight = exact(self._instance.objective.makespan)
            others = (
                max((r[-1].end for n, r in rows.items() if r and n != name), default=0)
                if weight
                else 0
            )
            for position in range(len(machine.pinned), len(row) + 1):
                if machine is not home or old_row[position] is not late:
                    timed, rise, end = self._inserted(machine, row, position, late.job)
                    cost = rise - saving + weight * (max(end, others) - makespan)
                    yield Placement(name, position + 1, cost, timed.excess)


def _waited_for_machine(timed: TimedJob) -> bool:
    since = max(0, exact(timed.job.arrival))
    windows = [(0, timed.machine.recovery), *timed.machine.downtime]
    return any(exact(low) < timed.start and exact(high) > since for low, high in windows)


def explain_lateness(instance: Instance, sequences: Sequences, seconds: float) -> list[LateJob]:
    """Explain each late job, in order of decreasing excess.

    The search for other placements stops after `seconds` in total.
    """
    timed_jobs, given_up = time_sequences(instance, sequences), time.monotonic() + seconds
    board, certain = _Board(instance, timed_jobs), certain_excesses(instance, timed_jobs)
    late = sorted(
        (timed for timed in timed_jobs if timed.excess),
        key=lambda timed: -timed.excess,
    )
    explained = []
    for timed in late:
        others: list[Placement] = []
        searched = time.monotonic() < given_up
        for placement in (
            board.placements(timed) if searched and timed.job.id not in timed.machine.pinned else ()
        ):
            others.append(placement)
            if not (searched := time.monotonic() < given_up):
                others = []
                break
        row = board.rows[timed.machine.id]
        first, own = (
            bisect_right(row, moment, key=lambda r: r.end)
            for moment in (exact(timed.job.arrival), timed.start)
        )
        explained.append(
            LateJob(
                timed=timed,
                excess=timed.excess,
                certain_excess=certain.get(timed.job.id, 0),
                ahead=own - first,
                behind=tuple(r.job.id for r in row[max(first, own - _MAX_NAMED) : own]),
                machine_was_down=_waited_for_machine(timed),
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
