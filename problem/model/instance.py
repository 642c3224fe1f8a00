"""`Instance`: the validated scheduling problem, with the user's own names and units."""

import json
import reprlib
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from functools import partial
from itertools import islice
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
)
from configs.mapping import ZoneName
from problem.model.consistency import Members, faults_of
from problem.model.fingerprint import fingerprint_of
from problem.model.job import Job, LeftOutJob
from problem.model.limits import MAX_JOBS, MAX_MACHINES, Name, at_most
from problem.model.machine import BatchLimits, Machine, Setup
from problem.model.objective import Objective
from problem.model.quantities import Count, Moment, NonNegative, Number
from problem.model.route import Reticle
from problem.model.running import RunningJob, Situation, running_faults, with_running_jobs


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
    reticles: Annotated[tuple[Reticle, ...], FailFast(), at_most(MAX_JOBS, "reticles")] = ()
    """Where the reticles are. One that is not listed is in the stocker."""
    reticle_transport: NonNegative = 0
    """The time that it takes to bring a reticle from the stocker, or from another machine."""
    min_run: Annotated[dict[str, Count], FailFast(), at_most(MAX_JOBS, "recipes")] = Field(
        default_factory=dict
    )
    """By recipe, the jobs that a machine should run before it changes to another one."""
    fill_until: Moment | None = None
    """A batch below its minimum may not start before this, unless it is pinned."""
    running: Annotated[tuple[RunningJob, ...], FailFast(), at_most(MAX_JOBS, "jobs")] = ()
    """The lots that are on machines now. `machines` and `jobs` are adjusted to them."""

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
        # What the running jobs mean is in the machines and jobs.
        ignored = dict.fromkeys(("name", "now", "timezone", "left_out", "running"), True)
        return fingerprint_of(self, ignored | {"jobs": {"__all__": {"hot", "labels"}}})

    def _take_in_running_jobs(self) -> None:
        given = Situation(self.running, self.machines, self.jobs, self.reticles)
        if faults := list(islice(running_faults(given), MAX_LISTED)):
            raise error_of(*faults)
        for name, value in with_running_jobs(given)._asdict().items():
            if value != getattr(self, name):
                vars(self)[name] = value  # it is frozen, but no one has seen it yet
                self.model_fields_set.add(name)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.running:
            self._take_in_running_jobs()
        members = Members(
            self.machines, self.jobs, self.left_out, self.reticles, self.batch_limits, self.min_run
        )
        if faults := faults_of(members):
            raise error_of(*faults)
        return self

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
            case ("jobs" | "machines" | "reticles" as members, int(index), *rest):
                member = data[members][index]
                name = member.get("id") if isinstance(member, dict) else None
                label = reprlib.repr(name) if isinstance(name, str) else f"number {index + 1}"
                owner = f"{members[:-1]} {label}"
                return [owner, dotted(rest)] if rest else [owner]
        return [dotted(location)]
