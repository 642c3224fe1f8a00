"""The scheduling problem, as its author states it."""

import json
import reprlib
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from itertools import chain, islice
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, FailFast, Field, model_validator

from configs.input.errors import (
    MAX_LISTED,
    Location,
    StrictModel,
    cut_after_faults,
    dotted,
    suggest,
)
from problem.fingerprint import fingerprint_of
from problem.quantities import Deadline, Moment, NonNegative, Number, ProcessingTime

MAX_JOBS = 50_000
MAX_MACHINES = 5_000
MAX_RECIPES = 7_000  # where there are setups
MAX_NAME_LENGTH = 1000
_MAX_WINDOWS = 1000
MAX_OPTIONS = 5_000_000  # pairs of a job and a machine that is qualified for it


def _text(value: object) -> str:
    if not isinstance(value, str) or not value.strip():
        raise ValueError(f"got {reprlib.repr(value)}; it should be a name in quotes, not empty")
    return value


def _timestamp(value: object) -> datetime:
    with suppress(ValueError):
        stamp = datetime.fromisoformat(value) if isinstance(value, str) else value
        if isinstance(stamp, datetime):
            return stamp
    raise ValueError(
        f"got {reprlib.repr(value)}; it should be a timestamp such as 2026-03-02T08:00"
    )


def _ordered(window: tuple[Number, Number]) -> tuple[Number, Number]:
    if window[0] >= window[1]:
        raise ValueError(f"got {list(window)}; downtime is [from, to], with from before to")
    return window


def _at_most(most: int, what: str) -> BeforeValidator:
    def validate(members: object) -> object:
        if isinstance(members, list | tuple | dict) and len(members) > most:
            raise ValueError(f"has {len(members):,} {what}, and the limit is {most:,}")
        return members

    return BeforeValidator(validate)


def _qualified_somewhere(times: dict[str, Number]) -> dict[str, Number]:
    if not times:
        raise ValueError("is empty; give the processing time on at least one machine")
    return times


Name = Annotated[str, BeforeValidator(_text), Field(max_length=MAX_NAME_LENGTH)]
Window = Annotated[tuple[Moment, Moment], AfterValidator(_ordered)]


class Objective(StrictModel):
    """The weight of each term of the objective."""

    completion: NonNegative = 1
    excess: NonNegative = 1000
    makespan: NonNegative = 0


class Setup(StrictModel):
    """Setup times between recipes."""

    default: NonNegative = 0
    between: Annotated[
        dict[str, Annotated[dict[str, NonNegative], _at_most(MAX_RECIPES, "recipes")]],
        FailFast(),
        _at_most(MAX_RECIPES, "recipes"),
    ] = Field(default_factory=dict)

    def time(self, before: str | None, after: str) -> Number:
        if before is None:
            return 0
        return self.between.get(before, {}).get(after, 0 if before == after else self.default)


class Machine(StrictModel):
    """A tool."""

    id: Name
    recovery: Moment = 0
    recipe: Name | None = None
    setup: Setup | None = None
    downtime: Annotated[tuple[Window, ...], _at_most(_MAX_WINDOWS, "windows")] = ()
    pinned: Annotated[tuple[Name, ...], _at_most(MAX_JOBS, "jobs")] = ()


class Job(StrictModel):
    """A lot."""

    id: Name
    recipe: Name
    times: Annotated[
        dict[str, ProcessingTime],
        _at_most(MAX_MACHINES, "machines"),
        AfterValidator(_qualified_somewhere),
    ]
    weight: NonNegative = 1
    excess_weight: NonNegative = 1
    arrival: Moment = 0
    deadline: Deadline | None = None
    pieces: NonNegative | None = None


class Instance(StrictModel):
    """Jobs, machines, and what makes a schedule of them good."""

    name: Name = "instance"
    now: Annotated[datetime, BeforeValidator(_timestamp)] | None = (
        None  # time 0; the unit is then minutes
    )
    objective: Objective = Field(default_factory=Objective)
    deadline_on: Literal["end", "start"] = "end"
    setup: Setup = Field(default_factory=Setup)
    machines: Annotated[
        tuple[Machine, ...],
        BeforeValidator(cut_after_faults(Machine.model_validate)),
        _at_most(MAX_MACHINES, "machines"),
    ]
    jobs: Annotated[
        tuple[Job, ...],
        BeforeValidator(cut_after_faults(Job.model_validate)),
        _at_most(MAX_JOBS, "jobs"),
    ]

    def setup_of(self, machine: Machine) -> Setup:
        # An empty object states nothing, so it does not replace the instance's table.
        return machine.setup if machine.setup and machine.setup.model_fields_set else self.setup

    def timestamp(self, moment: Number) -> datetime | None:
        """None without `now`, and for a moment beyond the calendar."""
        try:
            return self.now and self.now + timedelta(milliseconds=10 * round(6000 * moment))
        except OverflowError:
            return None

    def to_json(self) -> str:
        """One line for each key, machine and job."""
        compact = partial(json.dumps, ensure_ascii=False, separators=(",", ":"))

        def text(value: object) -> str:
            if isinstance(value, list):
                return "[" + ",".join(f"\n    {compact(member)}" for member in value) + "\n  ]"
            return compact(value)

        data = {"name": self.name} | self.model_dump(mode="json", exclude_unset=True)
        return "{" + ",".join(f'\n  "{key}": {text(data[key])}' for key in data) + "\n}\n"

    def fingerprint(self) -> str:
        """A digest of the problem that ignores its name, key order and unstated defaults."""
        return fingerprint_of(self, ignored={"name", "now"})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (options := sum(len(job.times) for job in self.jobs)) > MAX_OPTIONS:
            raise ValueError(f"has {options:,} processing times, and the limit is {MAX_OPTIONS:,}")
        found = chain(self._repeated_ids(), self._unknown_machines(), self._bad_pins())
        faults = list(islice(found, 2 * MAX_LISTED))
        if faults:
            raise ValueError("\n".join(faults))
        return self

    def _repeated_ids(self) -> Iterator[str]:
        for kind, members in (("machine", self.machines), ("job", self.jobs)):
            for name, count in Counter(member.id for member in members).items():
                if count > 1:
                    yield f"{kind} {name!r}: id is used {count} times; give each {kind} its own"

    def _unknown_machines(self) -> Iterator[str]:
        known = dict.fromkeys(machine.id for machine in self.machines)
        first_user = {
            name: job.id for job in reversed(self.jobs) for name in job.times if name not in known
        }
        for count, (name, job) in enumerate(first_user.items()):
            near = f", or {suggest(name, known)}" if known and count < MAX_LISTED else ""
            yield f"job {job!r}: times: unknown machine {name!r}; add it to machines{near}"

    def _bad_pins(self) -> Iterator[str]:
        jobs = {job.id: job for job in self.jobs}
        pinned: set[str] = set()
        for machine in self.machines:
            for name in machine.pinned:
                where = f"machine {machine.id!r}: pinned: job {name!r}"
                if name not in jobs:
                    yield f"{where} is unknown; add it to jobs, or unpin it"
                elif machine.id not in jobs[name].times:
                    yield f"{where} has no time on this machine; give it one, or unpin it"
                elif name in pinned:
                    yield f"{where} is pinned twice; keep one"
                pinned.add(name)

    @classmethod
    def place(cls, data: Any, location: Location) -> str:
        match location:
            case ("jobs" | "machines" as members, int(index), *rest):
                member = data[members][index]
                name = member.get("id") if isinstance(member, dict) else None
                label = reprlib.repr(name) if isinstance(name, str) else f"number {index + 1}"
                return f"{members[:-1]} {label}" + (f": {dotted(rest)}" if rest else "")
        return dotted(location)
