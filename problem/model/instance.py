"""`Instance`: the validated scheduling problem, with the user's own names and units."""

import json
import reprlib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import chain, islice
from typing import Annotated, Any, Literal, Self
from zoneinfo import ZoneInfo

from pydantic import BeforeValidator, FailFast, Field, WithJsonSchema, model_validator

from configs.input.errors import (
    MAX_LISTED,
    Location,
    StrictModel,
    cut_after_faults,
    dotted,
    error_of,
    suggest,
)
from configs.input.finding import Finding, fault_at
from configs.mapping import ZoneName
from problem.model.batches import batch_fault, batches_in, fits, jobs_in, load_range
from problem.model.fingerprint import fingerprint_of
from problem.model.job import Job, LeftOutJob
from problem.model.limits import MAX_JOBS, MAX_MACHINES, MAX_OPTIONS, Name, at_most
from problem.model.machine import BatchLimits, Machine, Setup
from problem.model.objective import Objective
from problem.model.quantities import Number, plain


def _timestamp(value: object) -> datetime:
    with suppress(ValueError):
        stamp = datetime.fromisoformat(value) if isinstance(value, str) else value
        if isinstance(stamp, datetime):
            return stamp
    raise ValueError(
        f"got {reprlib.repr(value)}; it should be a timestamp such as 2026-03-02T08:00"
    )


# JSON Schema's own format for it would demand an offset.
Timestamp = Annotated[
    datetime,
    BeforeValidator(_timestamp),
    WithJsonSchema({"type": "string", "examples": ["2026-03-02T08:00"]}),
]


class Instance(StrictModel):
    """A scheduling problem: jobs, machines, and what makes a schedule of them good.

    Make one with `fabsched.read`, or with `Instance.model_validate` from the data of an instance
    file. It is immutable. Time 0 is the present, and all times share one unit.
    """

    name: Name = "instance"
    """The instance's name in results and tracked runs."""
    now: Timestamp | None = None
    """The timestamp of time 0. If it is set, times are minutes, and outputs show clock times."""
    objective: Objective = Field(default_factory=Objective)
    """The weight of each term of the objective."""
    deadline_on: Literal["end", "start"] = "end"
    """Whether a job must have ended by its deadline, or only have started."""
    setup: Setup = Field(default_factory=Setup)
    """The setups of all machines that have none of their own."""
    machines: Annotated[
        tuple[Machine, ...],
        BeforeValidator(cut_after_faults(Machine.model_validate)),
        at_most(MAX_MACHINES, "machines"),
    ]
    """The tools."""
    jobs: Annotated[
        tuple[Job, ...],
        BeforeValidator(cut_after_faults(Job.model_validate)),
        at_most(MAX_JOBS, "jobs"),
    ]
    """The lots to schedule."""
    left_out: Annotated[
        tuple[LeftOutJob, ...],
        BeforeValidator(cut_after_faults(LeftOutJob.model_validate)),
        at_most(MAX_JOBS, "jobs"),
    ] = ()
    """The lots that cannot be scheduled. The search ignores them, and its result lists them."""
    timezone: ZoneName | None = None
    """The fab's time zone, such as `Europe/Berlin`. Outputs show its clock, with summer time."""
    batch_limits: Annotated[dict[str, BatchLimits], FailFast(), at_most(MAX_JOBS, "recipes")] = (
        Field(default_factory=dict)
    )
    """The least and the most load of a batch, by recipe. They hold on every batch machine."""

    @property
    def has_batch_machines(self) -> bool:
        """Whether any machine has a `capacity`."""
        return any(machine.capacity is not None for machine in self.machines)

    def setup_of(self, machine: Machine) -> Setup:
        """The setups that hold on one machine: its own, or else the instance's.

        Args:
            machine: One of `machines`.
        """
        # A machine's `"setup": {}` sets no field, so it does not replace the instance's table.
        return machine.setup if machine.setup and machine.setup.model_fields_set else self.setup

    def timestamp(self, moment: Number) -> datetime | None:
        """Turn a time of the schedule into a date and a time of day.

        Args:
            moment: Minutes from `now`.

        Returns:
            None if the instance has no `now`, or the moment lies beyond the calendar.
        """
        try:
            length = timedelta(milliseconds=10 * round(6000 * moment))
            now = self.now
            zone = ZoneInfo(self.timezone) if self.timezone else now and now.tzinfo
            if not (now and zone):
                return now and now + length
            # In a zone, Python adds to the time on the clock, and would miss summer time.
            return (now.replace(tzinfo=now.tzinfo or zone).astimezone(UTC) + length).astimezone(
                zone
            )
        except OverflowError:
            return None

    def to_json(self) -> str:
        """The text of an instance file, with one line for each machine and each job."""
        compact = partial(json.dumps, ensure_ascii=False, separators=(",", ":"))

        def text(value: object) -> str:
            if isinstance(value, list):
                return "[" + ",".join(f"\n    {compact(member)}" for member in value) + "\n  ]"
            return compact(value)

        data = {"name": self.name} | self.model_dump(mode="json", exclude_unset=True)
        return "{" + ",".join(f'\n  "{key}": {text(data[key])}' for key in data) + "\n}\n"

    def fingerprint(self) -> str:
        """A short hash of the problem, without its name, its clock and the jobs left out."""
        return fingerprint_of(self, ignored={"name", "now", "timezone", "left_out"})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (options := sum(len(job.times) for job in self.jobs)) > MAX_OPTIONS:
            raise ValueError(f"has {options:,} processing times, and the limit is {MAX_OPTIONS:,}")
        found = chain(
            self._repeated_ids(),
            self._unknown_machines(),
            self._bad_pins(),
            self._misspelt_limits(),
        )
        faults = list(islice(found, 2 * MAX_LISTED))
        # These checks look jobs and machines up by their ids, which must be sound first.
        faults = faults or list(islice(chain(self._oversized(), self._bad_batches()), MAX_LISTED))
        if faults:
            raise error_of(*faults)
        return self

    def _repeated_ids(self) -> Iterator[Finding]:
        for kind, members in (("machine", self.machines), ("job", self.jobs)):
            for name, count in Counter(member.id for member in members).items():
                if count > 1:
                    text = f"id is used {count} times; give each {kind} its own"
                    yield fault_at(f"{kind} {name!r}", text, kind="conflict")
        for name in sorted({each.job for each in self.left_out} & {job.id for job in self.jobs}):
            text = "is both in jobs and in left_out; keep one"
            yield fault_at(f"job {name!r}", text, kind="conflict")

    def _unknown_machines(self) -> Iterator[Finding]:
        known = dict.fromkeys(machine.id for machine in self.machines)
        first_user = {
            name: job.id for job in reversed(self.jobs) for name in job.times if name not in known
        }
        for count, (name, job) in enumerate(first_user.items()):
            near = f", or {suggest(name, known)}" if known and count < MAX_LISTED else ""
            text = f"times: unknown machine {name!r}; add it to machines{near}"
            yield fault_at(f"job {job!r}", text, kind="unknown_name")

    def _bad_pins(self) -> Iterator[Finding]:
        jobs = {job.id: job for job in self.jobs}
        pinned: set[str] = set()
        for machine in self.machines:
            for name in jobs_in(machine.pinned):
                at = partial(fault_at, f"machine {machine.id!r}")
                pin = f"pinned: job {name!r}"
                if name not in jobs:
                    yield at(f"{pin} is unknown; add it to jobs, or unpin it", kind="unknown_name")
                elif machine.id not in jobs[name].times:
                    yield at(f"{pin} has no time on this machine; give it one, or unpin it")
                elif name in pinned:
                    yield at(f"{pin} is pinned twice; keep one", kind="conflict")
                pinned.add(name)

    def _misspelt_limits(self) -> Iterator[Finding]:
        """Limits for a recipe that no job has are allowed, unless they are surely meant for one."""
        recipes = {job.recipe for job in self.jobs}
        unlimited = {name.strip().casefold(): name for name in recipes - self.batch_limits.keys()}
        for name in self.batch_limits:
            if name not in recipes and (meant := unlimited.get(name.strip().casefold())):
                text = f"no job has the recipe {name!r}; did you mean {meant!r}?"
                yield fault_at("batch_limits", text, kind="unknown_name")

    def _oversized(self) -> Iterator[Finding]:
        machines = {machine.id: machine for machine in self.machines}
        limits = self.batch_limits
        for job in self.jobs:
            if not any(fits(limits, machines[name], job) for name in job.times):
                most = max(load_range(limits, machines[n], job.recipe).most for n in job.times)
                yield fault_at(
                    f"job {job.id!r}",
                    f"size: got {job.size}, but its machines take at most "
                    f"{plain(most)} of the recipe {job.recipe!r}; give sizes, capacities and "
                    "batch limits in one unit, or split the job",
                )

    def _bad_batches(self) -> Iterator[Finding]:
        jobs = {job.id: job for job in self.jobs}
        for machine in self.machines:
            for batch in batches_in(machine.pinned):
                if fault := batch_fault(self.batch_limits, machine, [jobs[n] for n in batch]):
                    yield fault_at(
                        f"machine {machine.id!r}",
                        f"pinned: the batch of {batch[0]!r} {fault}; "
                        "pin only jobs that can run together",
                    )

    @classmethod
    def place(cls, data: Any, location: Location) -> str:
        """Name a place in an instance's data by the id of its job or machine.

        Args:
            data: What was given to `parse`.
            location: The keys and indices that lead to the place.
        """
        return ": ".join(cls._place_parts(data, location))

    @classmethod
    def _place_parts(cls, data: Any, location: Location) -> Sequence[str]:
        match location:
            case ("jobs" | "machines" as members, int(index), *rest):
                member = data[members][index]
                name = member.get("id") if isinstance(member, dict) else None
                label = reprlib.repr(name) if isinstance(name, str) else f"number {index + 1}"
                owner = f"{members[:-1]} {label}"
                return [owner, dotted(rest)] if rest else [owner]
        return [dotted(location)]
