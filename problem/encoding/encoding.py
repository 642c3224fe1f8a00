"""Encoding an instance as the kernels' integer arrays, and decoding their plans and costs."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from functools import cache, cached_property
from statistics import median_high

import numpy as np

from problem.changes.freezing import frozen_zone
from problem.changes.previous import PreviousSchedule
from problem.encoding.arrays import (
    JOB,
    MACHINE,
    OPTION,
    WINDOW,
    Arrays,
    Batches,
    Ints,
    Plan,
    Rows,
    batches_of,
)
from problem.encoding.setups import SetupTables
from problem.encoding.units import LARGEST_COST, Units
from problem.model.batches import (
    Sequences,
    batches_in,
    entry_of,
    fitting_together,
    pinned_sequences,
)
from problem.model.instance import Instance
from problem.model.machine import Machine
from problem.model.operation import Operation, TimedOperation, all_operations
from problem.model.quantities import Exact, Number, exact
from problem.rules.evaluation import figures_of
from problem.rules.timing import merged_downtime, time_sequences


def _machine_states(
    instance: Instance, pinned: list[TimedOperation]
) -> dict[str, tuple[Exact, str | None]]:
    """When each machine is free after its pinned jobs, and the recipe that it then has."""
    states = {each.id: (max(0, exact(each.recovery)), each.recipe) for each in instance.machines}
    return states | {timed.machine.id: (timed.end, timed.operation.recipe) for timed in pinned}


class Encoding:
    """An instance, its `arrays` for the kernels, and the conversions between the two.

    If the numbers cannot be scaled to integers exactly, `units.exact` is false. They are then
    rounded optimistically, such as processing times down and deadlines up, so that a lower bound on
    the kernels' cost also holds for the instance.

    This class knows what all kinds of problem have. A kind with more has a subclass, which
    overrides the methods from `_folded_pins` to `_extended`.
    """

    def __init__(self, instance: Instance, previous: PreviousSchedule | None = None) -> None:
        self.instance = instance
        self.previous = previous
        self._change_cost = exact(previous.change_cost) if previous else 0
        self.frozen = frozen_zone(instance, previous)
        self._pins = dict(pinned_sequences(instance.machines, instance.jobs))
        for machine, names in self.frozen.batches:  # to the search, they are further pins
            self._pins[machine] = [*self._pins.get(machine, ()), names]
        pinned = time_sequences(instance, self._folded_pins())
        folded = {timed.operation.name for timed in pinned}
        operations = all_operations(instance.jobs)
        self.jobs = self._schedulable([each for each in operations if each.name not in folded])
        self._states = _machine_states(instance, pinned)
        loaded = (recipe for _, recipe in self._states.values() if recipe is not None)
        self._setups = SetupTables(instance, [*(job.recipe for job in self.jobs), *loaded])
        self._cap: Exact | None = None
        self.units = self._fitting_units()
        if not self.units.exact and self.jobs:
            self._cap = self._far_beyond_need()
            self.units = dataclasses.replace(self._fitting_units(), exact=False)

        figures = figures_of(instance, pinned)
        makespan = figures.terms["makespan"]
        overdue = sum(map(self._overdue_cost, self.jobs))
        self._fixed_cost = (
            figures.objective - exact(instance.objective.makespan) * makespan + overdue
        )
        self.arrays = self._extended(self._basic_arrays(makespan)).frozen()

    def objective(self, cost: int) -> Exact:
        """The objective value that a kernel's cost stands for."""
        return cost * self.units.tick * self.units.rate + self._fixed_cost

    def lower_bound(self, bound: int) -> Exact:
        """Convert a lower bound on the kernels' cost to a lower bound on the objective."""
        if self.units.exact:
            return self.objective(bound)
        # A processing time shorter than a tick is rounded up to one tick. That can overstate costs,
        # so the kernels' bound is then not valid and is replaced by 0.
        return self.objective(bound if self._shortest_time >= self.units.tick else 0)

    def sequences(self, plan: Plan) -> Sequences:
        """A plan by the ids of its machines and jobs, with the pinned jobs in front."""
        pins = self._folded_pins()
        sequences = {}
        for machine, batches in zip(self.instance.machines, batches_of(plan), strict=True):
            entries = (entry_of([self.jobs[job].name for job in batch]) for batch in batches)
            sequences[machine.id] = [*pins.get(machine.id, ()), *entries]
        return sequences

    def starts(self, plan: Plan) -> Mapping[str, Exact]:
        """The starts by name, of a plan that its sequences alone do not settle."""
        return {}

    def numbered_starts(self, starts: Mapping[str, Number]) -> Ints | None:
        """Those starts by job number, in ticks. None where they mean nothing."""
        return None

    def timed(self, plan: Plan) -> list[TimedOperation]:
        """A plan's operations with their exact times, machine after machine."""
        return time_sequences(self.instance, self.sequences(plan))

    def numbered(self, sequences: Sequences) -> Batches:
        """Each machine's batches as job numbers, as far as they are still valid.

        Jobs that are gone, pinned or unqualified are left out, and so are those that can no longer
        share their batch with the jobs before them.
        """
        numbers = {job.name: number for number, job in enumerate(self.jobs)}
        limits = self.instance.batch_limits

        def valid_part(machine: Machine, names: tuple[str, ...]) -> list[int]:
            jobs = (self.jobs[numbers[name]] for name in names if name in numbers)
            qualified = (job for job in jobs if machine.id in job.times)
            return [numbers[job.name] for job in fitting_together(limits, machine, qualified)]

        numbered = []
        for machine in self.instance.machines:
            batches = batches_in(sequences.get(machine.id, ()))
            parts = [valid_part(machine, names) for names in batches]
            numbered.append([part for part in parts if part])
        return numbered

    def _folded_pins(self) -> Sequences:
        """The pins that are not searched, but only change the state in which a machine begins."""
        return self._pins

    def _schedulable(self, jobs: list[Operation]) -> list[Operation]:
        """The jobs, each with its times on only those machines that can really take it."""
        return jobs

    def _further_rates(self) -> list[Exact]:
        """The costs per unit of time of any further terms, which the units must express too."""
        return []

    def _further_prices(self) -> list[Exact]:
        """Likewise the costs that an operation either has or has not."""
        return []

    def _further_moments(self) -> set[Exact]:
        """Any further moments before which an operation cannot start."""
        return set()

    def _further_limits(self) -> set[Exact]:
        """Any further times beyond which an operation costs more."""
        return set()

    def _delays(self) -> list[Exact]:
        """Every time besides a setup that has to pass between two operations."""
        return []

    def _overdue_cost(self, job: Operation) -> Exact:
        """What it has cost by time 0, from which the kernels count."""
        return self._rates(job)[1] * max(0, -exact(job.deadline or 0))

    def _extended(self, arrays: Arrays) -> Arrays:
        """The arrays, with any that the kind of problem adds."""
        return arrays

    @cached_property
    def _shortest_time(self) -> Exact:
        return exact(min(min(job.times.values()) for job in self.jobs))

    def _far_beyond_need(self) -> Exact:
        """A cap on times, far above what a typical schedule of this instance needs.

        Larger times are taken to mean "never". Capping them keeps one huge value from forcing a
        coarse tick on all the others.
        """
        begin = median_high(max(0, exact(job.arrival)) for job in self.jobs)
        ready = median_high(ready for ready, _ in self._states.values())
        length = median_high(min(job.times.values()) for job in self.jobs)
        return 2 * math.ceil(begin + ready) + 100 * len(self.jobs) * exact(length)

    def _capped(self, time: Exact) -> Exact:
        return time if self._cap is None else min(time, self._cap)

    def _ticks_down(self, time: Exact) -> int:
        return self.units.ticks_down(self._capped(time))

    def _rates(self, job: Operation) -> tuple[Exact, Exact]:
        """A job's cost per unit of completion time, and per unit of excess."""
        weights = self.instance.objective
        can_be_late = job.deadline is not None and job.deadline < self._horizon
        excess = exact(weights.excess) * exact(job.excess_weight) if can_be_late else 0
        return exact(weights.completion) * exact(job.weight), excess

    def _fitting_units(self) -> Units:
        """This also sets the horizon, after which no job ends."""
        setups = self._setups.times()
        moments = {exact(job.arrival) for job in self.jobs if job.arrival > 0}
        moments |= {ready for ready, _ in self._states.values()} | self._further_moments()
        for machine in self.instance.machines:
            moments |= {max(0, exact(edge)) for window in machine.downtime for edge in window}
        moments = set(map(self._capped, moments))
        work = sum(self._capped(exact(max(job.times.values()))) for job in self.jobs)
        delays = list(map(self._capped, self._delays()))
        work += sum(delays)
        longest_setup = self._capped(exact(max(setups, default=0)))
        # Even without a job, the setups must fit into their array.
        self._horizon = max(moments, default=0) + work + longest_setup * max(1, len(self.jobs))

        rates = [exact(self.instance.objective.makespan), *self._further_rates()]
        for job in self.jobs:
            completion_rate, excess_rate = self._rates(job)
            rates += [completion_rate, excess_rate]
            if excess_rate:
                moments.add(max(0, exact(job.deadline or 0)))
        lengths = setups.union(*(job.times.values() for job in self.jobs))
        times = [*moments, *(self._capped(exact(length)) for length in lengths)]
        times += [*delays, *self._further_limits()]
        units = Units.fitting(times, rates, self._horizon)
        if prices := self._further_prices():
            rates += [price / units.tick for price in prices]
            units = Units.fitting(times, rates, self._horizon)
        if fraction := self._change_cost / units.tick % units.rate:
            return Units.fitting(times, [*rates, fraction], self._horizon)
        return units

    def _basic_arrays(self, pinned_makespan: Exact) -> Arrays:
        units = self.units
        ticks = cache(lambda time: self._ticks_down(exact(time)))
        jobs, options, ranks = self._job_arrays(ticks)
        machines, downtime = self._machine_arrays(options)
        change_cost = math.ceil(self._change_cost / (units.tick * units.rate))
        horizon = units.ticks_up(self._horizon)
        if not units.exact:  # each job's time may have been rounded up to one tick
            horizon += len(self.jobs)
        return Arrays(
            jobs=jobs,
            machines=machines,
            options=options,
            ranks=ranks,
            setups=self._setups.array(ticks),
            downtime=downtime,
            recipes=self._setups.recipe_count,
            deadline_on_start=int(self.instance.deadline_on == "start"),
            makespan_weight=units.steps(exact(self.instance.objective.makespan)),
            change_cost=min(change_cost, LARGEST_COST // max(1, len(self.jobs))),
            pinned_makespan=self._ticks_down(pinned_makespan),
            horizon=horizon,
        )

    def _job_arrays(self, ticks: Callable[[Number | Exact], int]) -> tuple[Rows, Rows, Ints]:
        numbers = {machine.id: number for number, machine in enumerate(self.instance.machines)}
        previous_machines = self.previous.machine_of if self.previous else {}
        rank_rows: dict[tuple[int, ...], int] = {}
        jobs = []
        options: list[tuple[int, int]] = []
        for job in self.jobs:
            own = sorted((numbers[name], ticks(time) or 1) for name, time in job.times.items())
            rank_row = rank_rows.setdefault(tuple(machine for machine, _ in own), len(rank_rows))
            weight, excess_weight = map(self.units.steps, self._rates(job))
            deadline = max(0, exact(job.deadline or 0)) if excess_weight else self._horizon
            previous_machine = previous_machines.get(job.name, "")
            jobs.append(
                (
                    self._setups.number_of(job.recipe),
                    ticks(max(0, job.arrival)),
                    self.units.ticks_up(deadline),
                    weight,
                    excess_weight,
                    len(options),
                    len(own),
                    numbers[previous_machine] if previous_machine in job.times else -1,
                    rank_row * len(numbers),
                )
            )
            options += own
        ranks = np.full((len(rank_rows), len(numbers)), -1, np.int16)
        for qualified, row in rank_rows.items():
            ranks[row, list(qualified)] = np.arange(len(qualified))
        return np.array(jobs, JOB), np.array(options, OPTION), ranks.ravel()

    def _machine_arrays(self, options: Rows) -> tuple[Rows, Rows]:
        job_counts = np.bincount(options["machine"], minlength=len(self.instance.machines)).tolist()
        machines = []
        downtime: list[tuple[int, int]] = []
        first_slot = 0
        for number, machine in enumerate(self.instance.machines):
            ready, recipe = self._states[machine.id]
            windows = self._windows(machine, ready)
            machines.append(
                (
                    self._ticks_down(ready),
                    self._setups.number_of(recipe),
                    self._setups.offset_of(number),
                    len(downtime),
                    len(windows),
                    first_slot,
                    job_counts[number],
                )
            )
            downtime += windows
            first_slot += job_counts[number] + 1
        return np.array(machines, MACHINE), np.array(downtime, WINDOW)

    def _windows(self, machine: Machine, ready: Exact) -> list[tuple[int, int]]:
        windows = (
            (self.units.ticks_up(max(0, low)), self._ticks_down(high))
            for low, high in merged_downtime(machine)
            if high > ready
        )
        return [(low, high) for low, high in windows if low < high]
