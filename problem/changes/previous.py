"""Re-planning: the previous schedule, and how a new one differs from it."""

import json
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from problem.changes.differences import Difference, Slot, differences, slots_in
from problem.model.batches import Sequences
from problem.model.instance import Instance
from problem.model.job import Job
from problem.model.operation import TimedOperation, operation_name
from problem.model.quantities import Number
from problem.model.route import step_ids
from problem.model.schedule import ScheduledJob, has_times, name_of, sequences_of, timed_sequences

_IS_NOT_READ_BACK = re.compile(
    r"""
    [\x00-\x1f]                              # a line break, or another control character
    | ^[\s\u200b\ufeff] | [\s\u200b\ufeff]$  # cells are stripped
    | ^" | ^=".*"$ | ^'\d+$                  # these quotes are taken off
    | ^\d[.,]\d+E\+\d\d$                     # it looks like a number whose digits were cut
    | _x00[01][0-9A-Fa-f]_                   # a workbook writes a control character so
    """,
    re.VERBOSE,
)


@dataclass(frozen=True)
class MovedJob:
    """A job that runs on another machine than in the previous schedule."""

    job: str
    """The job's id."""
    before: str
    """The id of its machine in the previous schedule."""
    after: str
    """The id of its machine in the new schedule."""
    step: str | None = None
    """The id of the step that has moved. None for a job without steps."""

    @property
    def name(self) -> str:
        """The job's id, with that of the step."""
        return operation_name(self.job, self.step)


def _as_a_spreadsheet_may_save(name: str) -> str:
    """A name in one letter case, and without the zeros that a number loses: 0410.10 is 410.1."""
    name = unicodedata.normalize("NFKC", name)
    if number := re.fullmatch(r"0*(\d+)(?:[.,](\d*?)0*)?", name):
        return f"{number[1]}.{number[2] or ''}"
    return name.casefold()


def id_as_cell(name: str) -> str:
    """An id as a table holds it: in JSON's quotes if reading the cell would change it."""
    if _IS_NOT_READ_BACK.search(name):
        return json.dumps(name, ensure_ascii=False).replace("_x00", r"\u005fx00")
    return name


def matching_ids(names: Iterable[str], ids: Collection[str]) -> dict[str, str]:
    """For each name, the id that it stands for, or else the name itself.

    A name may be an id in quotes. One that is no id stands for the only one that differs from it
    just in letter case or in zeros, unless another name has that id already.
    """
    matches = {name: name for name in names}
    # The shortest go first, since an id that has quotes is written with further ones.
    for own in sorted(filter(_IS_NOT_READ_BACK.search, ids), key=len):
        if matches.get(own) != own and id_as_cell(own) in matches:
            matches[id_as_cell(own)] = own
    found_ids = set(matches.values()).intersection(ids)
    unknown = sorted(name for name, own in matches.items() if own not in found_ids)
    if not unknown:
        return matches
    alike: dict[str, list[str]] = {}
    for own in ids:
        if own not in found_ids:
            alike.setdefault(_as_a_spreadsheet_may_save(own), []).append(own)
    for name in unknown:
        found = alike.pop(_as_a_spreadsheet_may_save(name), [])
        if len(found) == 1:
            matches[name] = found[0]
    return matches


def _steps_in_ids(job: Job | None, names: Sequence[str]) -> Mapping[str, str | None]:
    if job and not job.steps:
        return dict.fromkeys(names)
    return matching_ids(names, step_ids(job.steps) if job else ())


def in_ids_of(instance: Instance, rows: Sequence[ScheduledJob]) -> list[ScheduledJob]:
    """A schedule with its names as the instance spells them. A spreadsheet may change them."""
    known = {job.id: job for job in instance.jobs}
    ids = [*known, *(each.job for each in instance.left_out)]
    jobs = matching_ids((row.job for row in rows), ids)
    machine_ids = {machine.id for machine in instance.machines}
    machines = matching_ids((row.machine for row in rows), machine_ids)
    for name, machine in machines.items():
        if machine not in machine_ids:  # it has many rows, and so may have many spellings
            machines[name] = matching_ids([name], machine_ids)[name]
    named_steps: dict[str, list[str]] = {}
    for row in rows:
        if row.step is not None:
            named_steps.setdefault(row.job, []).append(row.step)
    steps = {name: _steps_in_ids(known.get(jobs[name]), own) for name, own in named_steps.items()}

    def renamed(row: ScheduledJob) -> ScheduledJob:
        step = None if row.step is None else steps[row.job][row.step]
        names = {"job": jobs[row.job], "machine": machines[row.machine], "step": step}
        is_unchanged = all(getattr(row, key) == name for key, name in names.items())
        return row if is_unchanged else row.model_copy(update=names)

    return list(map(renamed, rows))


@dataclass(frozen=True)
class PreviousSchedule:
    """The schedule that re-planning starts from, with its names as the instance spells them.

    Its times count from the instance's time 0. `change_cost` is what the search adds to the
    objective for each operation that changes, and what starts before `freeze` may not change.
    """

    rows: Sequence[ScheduledJob]
    change_cost: Number = 0
    freeze: Number = 0

    @cached_property
    def sequences(self) -> Sequences:
        return sequences_of(self.rows)

    @cached_property
    def machine_of(self) -> Mapping[str, str]:
        return {name_of(row): row.machine for row in self.rows}

    @cached_property
    def slots(self) -> Mapping[str, Slot]:
        return slots_in(self.sequences)

    @property
    def starts(self) -> Mapping[str, Number]:
        """Empty if the rows were read without their times."""
        return {name_of(row): row.start for row in self.rows if has_times(row)}

    def differences(self, new: Iterable[TimedOperation]) -> dict[str, Difference]:
        return differences(self.slots, timed_sequences(new))

    def moved(self, new: Iterable[TimedOperation]) -> tuple[MovedJob, ...]:
        moved = []
        for timed in new:
            before = self.machine_of.get(timed.operation.name, timed.machine.id)
            if before != timed.machine.id:
                moved.append(MovedJob(timed.job.id, before, timed.machine.id, timed.operation.step))
        return tuple(moved)

    def added(self, new: Iterable[TimedOperation]) -> tuple[str, ...]:
        known = {row.job for row in self.rows}
        return tuple(dict.fromkeys(timed.job.id for timed in new if timed.job.id not in known))

    def removed(self, new: Iterable[TimedOperation]) -> tuple[str, ...]:
        present = {timed.job.id for timed in new}
        return tuple(dict.fromkeys(row.job for row in self.rows if row.job not in present))
