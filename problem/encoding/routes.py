"""Encoding an instance with routes, or with any other rule that only their kernels know."""

from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property

import numpy as np

from problem.encoding.arrays import (
    LIMIT,
    NONE,
    RETICLE,
    RUN,
    STEP,
    Arrays,
    Batches,
    Ints,
    Plan,
    Routing,
    Rows,
    starts_of,
)
from problem.encoding.batches import BatchEncoding
from problem.encoding.parts import offsets_of
from problem.encoding.units import LARGEST_COST
from problem.model.batches import Sequences, batches_in, jobs_in, pinned_sequences
from problem.model.features import uses
from problem.model.operation import Operation, TimedOperation, WaitLimit
from problem.model.quantities import Exact, Number, exact
from problem.rules.evaluation import figures_of
from problem.rules.links import time_linked
from problem.rules.timing import MachineTimer

# Rounding a Q-time's two ends can lengthen a wait by this many ticks.
_ROUNDED_WAIT = 2
_MENDING_PASSES = 8


class RouteEncoding(BatchEncoding):
    """Each of the kernels' jobs is one operation.

    Pinned operations stay among them, since they can be held, or have to wait for a reticle.
    """

    def starts(self, plan: Plan) -> Mapping[str, Exact]:
        pairs = zip(self.jobs, starts_of(plan).tolist(), strict=True)
        return {job.name: start * self.units.tick for job, start in pairs}

    def numbered_starts(self, starts: Mapping[str, Number]) -> Ints:
        def ticks(start: Number) -> int:
            return min(max(0, round(exact(start) / self.units.tick)), 2 * self.arrays.horizon)

        known = [ticks(starts[job.name]) if job.name in starts else NONE for job in self.jobs]
        return np.array(known, np.int64)

    def numbered(self, sequences: Sequences) -> Batches:
        pinned = self._pinned_batches
        pinned_first = {}
        for machine in self.instance.machines:
            batches = batches_in(sequences.get(machine.id, ()))
            free = ([name for name in batch if name not in pinned] for batch in batches)
            pinned_first[machine.id] = [*self._pins.get(machine.id, ()), *free]
        return super().numbered(pinned_first)

    def timed(self, plan: Plan) -> list[TimedOperation]:
        sequences = self.sequences(plan)
        ticks = dict(zip((job.name for job in self.jobs), starts_of(plan).tolist(), strict=True))
        openers = {limit.opener for _, limit in self._limits()}
        holds: dict[str, Exact] = {name: self._time_of(ticks[name]) for name in openers}
        timings = [time_linked(self.instance, sequences, ticks, holds)]
        if self.units.exact:
            return timings[0]
        # With rounded times, a hold can fall short by a few ticks.
        while len(timings) < _MENDING_PASSES and (raised := self._raised_holds(timings[-1])):
            holds |= raised
            timings.append(time_linked(self.instance, sequences, ticks, holds))
        return min(timings, key=lambda timed: figures_of(self.instance, timed).objective)

    def _time_of(self, ticks: int) -> Exact:
        """Whole numbers are far quicker to work with than fractions."""
        time = ticks * self.units.tick
        return time.numerator if time.denominator == 1 else time

    def _raised_holds(self, timed_operations: list[TimedOperation]) -> dict[str, Exact]:
        starts = {timed.operation.name: timed.start for timed in timed_operations}
        rounding = 4 * len(self.jobs) * self.units.tick
        raised: dict[str, Exact] = {}
        for timed in timed_operations:
            for wait in timed.waits:
                if 0 < wait.excess <= rounding:
                    opener = wait.limit.opener
                    raised[opener] = max(raised.get(opener, 0), starts[opener] + wait.excess)
        return raised

    def _folded_pins(self) -> Sequences:
        return {}

    @cached_property
    def _pinned_batches(self) -> dict[str, int]:
        """The number of each pinned or frozen operation's batch. None waits for a higher one."""
        pins = pinned_sequences(self.instance.machines, self.instance.jobs)
        batches: list[Sequence[str]] = [batch for row in pins.values() for batch in batches_in(row)]
        batches += (names for _, names in self.frozen.batches)
        return {name: number for number, batch in enumerate(batches, 1) for name in batch}

    def _schedulable(self, jobs: list[Operation]) -> list[Operation]:
        """Each operation also gets the earliest arrival that the steps before it allow."""
        pinned_to = {name: machine for machine, row in self._pins.items() for name in jobs_in(row)}
        scheduled = []
        end: Exact = 0
        for job in super()._schedulable(jobs):
            machine = pinned_to.get(job.name)
            times = {machine: job.times[machine]} if machine else job.times
            arrival = (end if job.previous else exact(job.arrival)) + exact(job.transport)
            scheduled.append(job._replace(arrival=arrival, times=times))
            end = max(0, arrival) + exact(min(times.values()))
        return scheduled

    def _limits(self) -> Iterator[tuple[int, WaitLimit]]:
        """Each Q-time that can cost anything, with the number of the operation that ends it."""
        for number, job in enumerate(self.jobs):
            for limit in job.limits:
                if self._excess_rate(limit.most, limit.excess_weight):
                    yield number, limit

    def _excess_rate(self, limit: Number | None, weight: Number) -> Exact:
        if limit is None or limit >= self._horizon:
            return 0
        return exact(self.instance.objective.excess) * exact(weight)

    def _start_rate(self, job: Operation) -> Exact:
        return self._excess_rate(job.latest_start, job.excess_weight)

    def _due_rate(self, job: Operation) -> Exact:
        if job.due is None or job.due >= self._horizon:
            return 0
        return exact(self.instance.objective.tardiness) * exact(job.weight)

    @cached_property
    def _reticles(self) -> dict[str, tuple[str | None, Exact]]:
        """Each reticle that is used: the machine that it is on, and when it is free."""
        listed = {
            each.id: (each.machine, max(0, exact(each.recovery))) for each in self.instance.reticles
        }
        return {job.reticle: listed.get(job.reticle, (None, 0)) for job in self.jobs if job.reticle}

    @cached_property
    def _fill_until(self) -> Exact:
        return exact(self.instance.fill_until or 0) if uses(self.instance, "fill_until") else 0

    @cached_property
    def _most_owed(self) -> int:
        """No schedule's runs lack more jobs in all."""
        return max(self.instance.min_run.values(), default=0) * len(self.jobs)

    def _further_moments(self) -> set[Exact]:
        return {self._fill_until, *(free for _, free in self._reticles.values())}

    def _delays(self) -> list[Exact]:
        transports = [exact(job.transport) for job in self.jobs if job.previous]
        moves = [exact(self.instance.reticle_transport) for job in self.jobs if job.reticle]
        return transports + moves

    def _further_limits(self) -> set[Exact]:
        limits = {limit.most for _, limit in self._limits()}
        limits |= {job.latest_start or 0 for job in self.jobs if self._start_rate(job)}
        limits |= {job.due or 0 for job in self.jobs if self._due_rate(job)}
        return {max(0, exact(limit)) for limit in limits}

    def _further_rates(self) -> list[Exact]:
        rates = [*super()._further_rates(), exact(self.instance.objective.setup)]
        rates += map(self._start_rate, self.jobs)
        rates += map(self._due_rate, self.jobs)
        return rates + [self._excess_rate(0, limit.excess_weight) for _, limit in self._limits()]

    def _further_prices(self) -> list[Exact]:
        objective = self.instance.objective
        prices = [exact(objective.reticle_moves)] if self._reticles else []
        if self._most_owed:
            prices.append(exact(objective.short_run))
        return prices

    def _overdue_cost(self, job: Operation) -> Exact:
        started = self._start_rate(job) * max(0, -exact(job.latest_start or 0))
        due = self._due_rate(job) * max(0, -exact(job.due or 0))
        return super()._overdue_cost(job) + started + due

    def _extended(self, arrays: Arrays) -> Arrays:
        units = self.units
        objective = self.instance.objective
        machines = {machine.id: number for number, machine in enumerate(self.instance.machines)}
        reticles = [
            (machines.get(machine or "", NONE), self._ticks_down(free))
            for machine, free in self._reticles.values()
        ]
        limits = self._limit_rows()
        move_cost = units.steps(exact(objective.reticle_moves) / units.tick)
        short_run_cost = units.steps(exact(objective.short_run) / units.tick)
        routing = Routing(
            steps=self._step_rows(arrays, limits),
            limits=limits,
            opened=np.argsort(limits["opener"], kind="stable"),
            reticles=np.array(reticles, RETICLE),
            runs=self._run_rows(),
            reticle_transport=self._ticks_down(exact(self.instance.reticle_transport))
            * bool(reticles),
            move_cost=min(move_cost, LARGEST_COST // max(1, len(self.jobs))),
            setup_rate=units.steps(exact(objective.setup)),
            short_run_cost=min(short_run_cost, LARGEST_COST // self._most_owed)
            if self._most_owed
            else 0,
        )
        return super()._extended(arrays)._replace(routing=routing)

    def _run_rows(self) -> Rows:
        rows = [
            (
                self._recipe_numbers.get(machine.recipe or "", NONE),
                MachineTimer(self.instance, machine).owed_after(None),
            )
            for machine in self.instance.machines
        ]
        return np.array(rows, RUN)

    def _limit_rows(self) -> Rows:
        units = self.units
        numbers = {job.name: number for number, job in enumerate(self.jobs)}
        margin = 0 if units.exact else _ROUNDED_WAIT
        rows = [
            (
                numbers[limit.opener],
                closer,
                units.ticks_up(exact(limit.most)) + margin,
                units.steps(self._excess_rate(limit.most, limit.excess_weight)),
            )
            for closer, limit in self._limits()
        ]
        return np.array(rows, LIMIT)

    def _step_rows(self, arrays: Arrays, limits: Rows) -> Rows:
        units = self.units
        jobs = self.jobs
        numbers = np.arange(len(jobs))
        reticles = {name: number for number, name in enumerate(self._reticles)}

        def moment(limit: Number | None, rate: Exact) -> int:
            return units.ticks_up(max(0, exact(limit or 0))) if rate else arrays.horizon

        steps = np.zeros(len(jobs), STEP)
        has_previous = np.array([job.previous is not None for job in jobs], bool)
        steps["previous"] = np.where(has_previous, numbers - 1, NONE)
        steps["next"] = np.where(np.roll(has_previous, -1), numbers + 1, NONE)
        steps["transport"] = [
            self._ticks_down(exact(job.transport)) if job.previous else 0 for job in jobs
        ]
        steps["latest_start"] = [moment(job.latest_start, self._start_rate(job)) for job in jobs]
        steps["start_rate"] = [units.steps(self._start_rate(job)) for job in jobs]
        steps["due"] = [moment(job.due, self._due_rate(job)) for job in jobs]
        steps["due_rate"] = [units.steps(self._due_rate(job)) for job in jobs]
        steps["reticle"] = [reticles.get(job.reticle or "", NONE) for job in jobs]
        steps["pin"] = [self._pinned_batches.get(job.name, 0) for job in jobs]
        for count, first, end in (
            ("limits", "first_limit", "closer"),
            ("opens", "first_opened", "opener"),
        ):
            steps[count] = np.bincount(limits[end], minlength=len(jobs))
            steps[first] = offsets_of(steps[count])
        self._add_shift_rules(steps)
        _add_tails(arrays, steps)
        return steps

    def _add_shift_rules(self, steps: Rows) -> None:
        instance = self.instance
        jobs = self.jobs
        steps["min_run"] = [instance.min_run.get(job.recipe, 0) for job in jobs]
        exempt = self._pinned_batches.keys() - self.frozen.names
        fill_until = self._ticks_down(self._fill_until)
        steps["fill_until"] = [0 if job.name in exempt else fill_until for job in jobs]
        slots = self.previous.slots if self.previous else {}
        steps["previous_position"] = [
            slots[job.name].position if job.name in slots else 0 for job in jobs
        ]


def _add_tails(arrays: Arrays, steps: Rows) -> None:
    if not len(steps):
        return
    fastest = np.minimum.reduceat(arrays.options["time"], arrays.jobs["first_option"])
    totals = np.cumsum(fastest + steps["transport"])
    lasts = np.flatnonzero(steps["next"] == NONE)
    steps["last"] = lasts[np.searchsorted(lasts, np.arange(len(steps)))]
    steps["tail"] = totals[steps["last"]] - totals
