"""Encoding an instance as the kernels' integer arrays, and decoding their plans and costs."""

import dataclasses
import math
from collections.abc import Iterator, Mapping
from functools import cache, cached_property
from itertools import chain
from statistics import median_high

import numpy as np

from configs.input.errors import InputError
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
from problem.encoding.batches import BatchEncoding
from problem.encoding.units import LARGEST_COST, Units
from problem.model.batches import Entry, Sequences, batch_fault, batches_in, fits
from problem.model.instance import Instance
from problem.model.job import Job
from problem.model.machine import Machine, Setup
from problem.model.quantities import Exact, Number, exact
from problem.rules.evaluation import figures_of
from problem.rules.timing import time_sequences

MAX_SETUP_ENTRIES = 50_000_000


def _distinct_tables(instance: Instance) -> tuple[list[Setup], list[int]]:
    """The distinct setup tables, and for each machine the index of its table among them."""
    own = [instance.setup_of(machine) for machine in instance.machines]
    distinct: list[Setup] = []
    numbers: dict[int, int] = {}
    alike: dict[object, list[int]] = {}
    for table in {id(table): table for table in own}.values():
        # The sums tell most tables apart, so that few have to be compared in full.
        sums = table.default, *(sum(row.values()) for row in table.between.values())
        candidates = alike.setdefault(sums, [])
        number = next((n for n in candidates if distinct[n] == table), len(distinct))
        if number == len(distinct):
            candidates.append(number)
            distinct.append(table)
        numbers[id(table)] = number
    return distinct, [numbers[id(table)] for table in own]


def _on_fitting_machines(instance: Instance, jobs: list[Job]) -> list[Job]:
    """The jobs without their times on machines that are too small for them."""
    too_small: dict[tuple[str, Number], set[str]] = {}
    fitted = []
    for job in jobs:
        if (key := (job.recipe, job.size)) not in too_small:
            limits = instance.batch_limits
            machines = instance.machines
            too_small[key] = {machine.id for machine in machines if not fits(limits, machine, job)}
        if too_small[key].isdisjoint(job.times):
            fitted.append(job)
        else:
            times = {name: time for name, time in job.times.items() if name not in too_small[key]}
            fitted.append(job.model_copy(update={"times": times}))
    return fitted


class Encoding:
    """An instance, its `arrays` for the kernels, and the conversions between the two.

    If the numbers cannot be scaled to integers exactly, `units.exact` is false. They are then
    rounded optimistically, such as processing times down and deadlines up, so that a lower bound on
    the kernels' cost also holds for the instance.
    """

    def __init__(self, instance: Instance, previous: PreviousSchedule | None = None) -> None:
        self.instance = instance
        self.previous = previous
        self._change_cost = exact(previous.change_cost) if previous else 0
        pinned = time_sequences(
            instance, {machine.id: machine.pinned for machine in instance.machines}
        )
        pinned_ids = {timed.job.id for timed in pinned}
        self.jobs = [job for job in instance.jobs if job.id not in pinned_ids]
        self._batch_encoding = None
        if instance.has_batch_machines:
            self.jobs = _on_fitting_machines(instance, self.jobs)
            self._batch_encoding = BatchEncoding(instance, self.jobs)
        self._states = {m.id: (max(0, exact(m.recovery)), m.recipe) for m in instance.machines}
        self._states |= {timed.machine.id: (timed.end, timed.job.recipe) for timed in pinned}
        self._tables, self._table_numbers = _distinct_tables(instance)
        self._recipes = self._number_recipes()
        self._recipe_count = max(self._recipes.values(), default=-1) + 1
        self._cap: Exact | None = None
        self.units: Units
        self._choose_units()
        if not self.units.exact and self.jobs:
            self._cap = self._far_beyond_need()
            self._choose_units()
            self.units = dataclasses.replace(self.units, exact=False)

        figures = figures_of(instance, pinned)
        makespan = figures.terms["makespan"]
        makespan_weight = exact(instance.objective.makespan)
        overdue = sum(self._rates(job)[1] * max(0, -exact(job.deadline or 0)) for job in self.jobs)
        self._fixed_cost = figures.objective - makespan_weight * makespan + overdue
        jobs, options, ranks = self._job_arrays()
        machines, downtime = self._machine_arrays(options)
        self.arrays = Arrays(
            jobs=jobs,
            machines=machines,
            options=options,
            ranks=ranks,
            setups=self._setup_array(),
            downtime=downtime,
            recipes=self._recipe_count,
            deadline_on_start=int(instance.deadline_on == "start"),
            makespan_weight=self.units.steps(makespan_weight),
            change_cost=self._change_steps(),
            pinned_makespan=self._ticks_down(makespan),
            horizon=self.units.ticks_up(self._horizon) + len(self.jobs) * (not self.units.exact),
            batching=self._batch_encoding.arrays(self.units) if self._batch_encoding else None,
        ).frozen()

    def __getstate__(self) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if name != "_ticks"}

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

    @cached_property
    def _shortest_time(self) -> Exact:
        return exact(min(min(job.times.values()) for job in self.jobs))

    def sequences(self, plan: Plan) -> Sequences:
        def entry(batch: list[int]) -> Entry:
            return [self.jobs[job].id for job in batch] if batch[1:] else self.jobs[batch[0]].id

        return {
            machine.id: [*machine.pinned, *map(entry, batches)]
            for machine, batches in zip(self.instance.machines, batches_of(plan), strict=True)
        }

    def numbered(self, sequences: Sequences) -> Batches:
        """Each machine's batches as job numbers, as far as they are still valid.

        Jobs that are gone, pinned or unqualified are left out, and so are those that can no longer
        share their batch with the jobs before them.
        """
        numbers = {job.id: n for n, job in enumerate(self.jobs)}
        limits = self.instance.batch_limits

        def valid_part(machine: Machine, names: tuple[str, ...]) -> list[int]:
            kept: list[Job] = []
            for job in (self.jobs[numbers[name]] for name in names if name in numbers):
                if machine.id in job.times and not batch_fault(limits, machine, [*kept, job]):
                    kept.append(job)
            return [numbers[job.id] for job in kept]

        return [
            [part for b in batches_in(sequences.get(m.id, ())) if (part := valid_part(m, b))]
            for m in self.instance.machines
        ]

    def _change_steps(self) -> int:
        steps = math.ceil(self._change_cost / (self.units.tick * self.units.rate))
        return min(steps, LARGEST_COST // max(1, len(self.jobs)))

    def _number_recipes(self) -> dict[str, int]:
        loaded = (recipe for _, recipe in self._states.values() if recipe is not None)
        names = dict.fromkeys([*(job.recipe for job in self.jobs), *loaded])
        if not any(table.default or table.between for table in self._tables):
            return dict.fromkeys(names, 0)
        return {name: number for number, name in enumerate(names)}

    def _far_beyond_need(self) -> Exact:
        """A cap on times, far above what a typical schedule of this instance needs.

        Larger times are taken to mean "never". Capping them keeps one huge value from forcing a
        coarse tick on all the others.
        """
        begin = median_high(max(0, job.arrival) for job in self.jobs)
        ready = median_high(ready for ready, _ in self._states.values())
        length = median_high(min(job.times.values()) for job in self.jobs)
        return 2 * math.ceil(begin + ready) + 100 * len(self.jobs) * exact(length)

    def _capped(self, time: Exact) -> Exact:
        return time if self._cap is None else min(time, self._cap)

    def _rates(self, job: Job) -> tuple[Exact, Exact]:
        """A job's cost per unit of completion time, and per unit of excess."""
        weights = self.instance.objective
        can_be_late = job.deadline is not None and job.deadline < self._horizon
        excess = exact(weights.excess) * exact(job.excess_weight) if can_be_late else 0
        return exact(weights.completion) * exact(job.weight), excess

    def _listed_setups(self, table: Setup) -> Iterator[tuple[int, Mapping[str, Number]]]:
        """For each recipe in use that has a row: its number, and the row's recipes in use."""
        used = self._recipes
        for before, row in table.between.items():
            if before in used:
                is_whole = row.keys() <= used.keys()
                yield used[before], row if is_whole else {a: t for a, t in row.items() if a in used}

    def _choose_units(self) -> None:
        rows = (row.values() for table in self._tables for _, row in self._listed_setups(table))
        setups = set(chain.from_iterable(rows))
        setups |= {table.default for table in self._tables}
        moments = {exact(job.arrival) for job in self.jobs if job.arrival > 0}
        moments |= {ready for ready, _ in self._states.values()}
        for machine in self.instance.machines:
            moments |= {max(0, exact(edge)) for window in machine.downtime for edge in window}
        moments = set(map(self._capped, moments))
        work = sum(self._capped(exact(max(job.times.values()))) for job in self.jobs)
        longest_setup = self._capped(exact(max(setups, default=0)))
        self._horizon = max(moments, default=0) + work + longest_setup * len(self.jobs)

        lengths = setups.union(*(job.times.values() for job in self.jobs))
        rates = [self._rates(job) for job in self.jobs]
        for job, (_, excess_rate) in zip(self.jobs, rates, strict=True):
            if excess_rate:
                moments.add(max(0, exact(job.deadline or 0)))
        times = [*moments, *(self._capped(exact(length)) for length in lengths)]
        weights = [
            exact(self.instance.objective.makespan),
            *(rate for pair in rates for rate in pair),
            *(self._batch_encoding.rates if self._batch_encoding else ()),
        ]
        self.units = Units.fitting(times, weights, self._horizon)
        if fraction := self._change_cost / self.units.tick % self.units.rate:
            self.units = Units.fitting(times, [*weights, fraction], self._horizon)
        self._ticks = cache(lambda time: self._ticks_down(exact(time)))

    def _ticks_down(self, time: Exact) -> int:
        return self.units.ticks_down(self._capped(time))

    def _job_arrays(self) -> tuple[Rows, Rows, Ints]:
        numbers = {machine.id: number for number, machine in enumerate(self.instance.machines)}
        rank_rows: dict[tuple[int, ...], int] = {}
        previous_machines = self.previous.machine_of if self.previous else {}
        jobs = []
        options: list[tuple[int, int]] = []
        for job in self.jobs:
            own = sorted(
                (numbers[name], self._ticks(time) or 1) for name, time in job.times.items()
            )
            row = rank_rows.setdefault(tuple(machine for machine, _ in own), len(rank_rows))
            weight, excess_weight = map(self.units.steps, self._rates(job))
            due = max(0, exact(job.deadline or 0)) if excess_weight else self._horizon
            timing = (self._ticks(max(0, job.arrival)), self.units.ticks_up(due))
            previous_machine = previous_machines.get(job.id, "")
            places = (
                len(options),
                len(own),
                numbers[previous_machine] if previous_machine in job.times else -1,
                row * len(numbers),
            )
            jobs.append((self._recipes[job.recipe], *timing, weight, excess_weight, *places))
            options += own
        ranks = np.full((len(rank_rows), len(numbers)), -1, np.int16)
        for qualified, row in rank_rows.items():
            ranks[row, list(qualified)] = np.arange(len(qualified))
        return np.array(jobs, JOB), np.array(options, OPTION), ranks.ravel()

    def _machine_arrays(self, options: Rows) -> tuple[Rows, Rows]:
        recipes = self._recipe_count
        job_counts = np.bincount(options["machine"], minlength=len(self.instance.machines))
        machines: list[tuple[int, ...]] = []
        downtime: list[tuple[int, int]] = []
        first_slot = 0
        for machine, qualified_jobs in zip(
            self.instance.machines, job_counts.tolist(), strict=True
        ):
            ready, recipe = self._states[machine.id]
            state = (self._ticks_down(ready), self._recipes.get(recipe or "", recipes))
            first_setup = self._table_numbers[len(machines)] * (recipes + 1) * recipes
            windows = self._windows(machine, ready)
            machines.append(
                (*state, first_setup, len(downtime), len(windows), first_slot, qualified_jobs)
            )
            downtime += windows
            first_slot += qualified_jobs + 1
        return np.array(machines, MACHINE), np.array(downtime, WINDOW)

    def _windows(self, machine: Machine, ready: Exact) -> list[tuple[int, int]]:
        windows = (
            (self.units.ticks_up(max(0, exact(low))), self._ticks_down(exact(high)))
            for low, high in machine.downtime
            if exact(high) > ready
        )
        return sorted((low, high) for low, high in windows if low < high)

    def _setup_array(self) -> Ints:
        recipes = self._recipe_count
        shape = (len(self._tables), recipes + 1, recipes)
        if len(self._tables) * recipes**2 > MAX_SETUP_ENTRIES:
            raise InputError(
                f"{self.instance.name}: {recipes:,} recipes in {len(self._tables):,} setup tables "
                f"pass the limit of {MAX_SETUP_ENTRIES:,} setup times; give jobs that need the "
                "same setup the same recipe"
            )
        setups = np.zeros(shape, np.int64)
        for times, table in zip(setups, self._tables, strict=True):
            times[:recipes] = self._ticks(table.default)
            np.fill_diagonal(times, 0)
            for before, row in self._listed_setups(table):
                afters = list(map(self._recipes.__getitem__, row))
                times[before, afters] = list(map(self._ticks, row.values()))
        return setups.ravel()
