"""Re-planning: the previous schedule, and how a new one differs from it."""

import json
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from problem.model.batches import Entry, Sequences, jobs_in
from problem.model.instance import Instance
from problem.model.quantities import Number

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


def in_ids_of(instance: Instance, sequences: Sequences) -> Sequences:
    """A schedule with its names as the instance spells them. A spreadsheet may change them."""
    ids = [job.id for job in instance.jobs] + [each.job for each in instance.left_out]
    jobs = matching_ids(_machines_by_job(sequences), ids)
    machine_ids = [machine.id for machine in instance.machines]
    renamed: dict[str, list[Entry]] = {}
    for name, machine in matching_ids(sequences, machine_ids).items():
        if machine not in machine_ids:  # unlike a job, it has many rows, and so many spellings
            machine = matching_ids([name], machine_ids)[name]
        row = sequences[name]
        renamed.setdefault(machine, []).extend(
            jobs[entry] if isinstance(entry, str) else [jobs[job] for job in entry] for entry in row
        )
    return renamed


def _machines_by_job(sequences: Sequences) -> dict[str, str]:
    return {job: machine for machine, row in sequences.items() for job in jobs_in(row)}


@dataclass(frozen=True)
class PreviousSchedule:
    """The schedule that re-planning starts from.

    `change_cost` is what the search adds to the objective for each job that changes its machine.
    """

    sequences: Sequences
    change_cost: Number = 0

    @cached_property
    def machine_of(self) -> Mapping[str, str]:
        return _machines_by_job(self.sequences)

    def moved(self, new: Sequences) -> tuple[MovedJob, ...]:
        pairs = _machines_by_job(new).items()
        return tuple(
            MovedJob(job, self.machine_of[job], m)
            for job, m in pairs
            if self.machine_of.get(job, m) != m
        )

    def added(self, new: Sequences) -> tuple[str, ...]:
        return tuple(job for job in _machines_by_job(new) if job not in self.machine_of)

    def removed(self, new: Sequences) -> tuple[str, ...]:
        present = _machines_by_job(new)
        return tuple(job for job in self.machine_of if job not in present)
