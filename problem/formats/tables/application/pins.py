"""Pinned jobs. Those of one machine run in the order of its list, or of their rows."""

import re
from collections.abc import Collection, Iterator

from problem.formats.tables.application.jobs import Jobs
from problem.formats.tables.application.machines import Machines
from problem.formats.tables.mapping import Mapping
from problem.replanning import matching_ids


def _ids_in(listed: str, ids: Collection[str]) -> list[str]:
    """An id may itself hold a comma or a space, so a cell is split only as far as it must be."""
    parts = [listed] if listed in ids else [part.strip() for part in re.split(r"[,;|]", listed)]
    return [name for part in parts for name in ([part] if part in ids else part.split())]


def _wanted(jobs: Jobs, machines: Machines, mapping: Mapping) -> Iterator[tuple[str, str, str]]:
    """Each job that is to be pinned, its machine, and the place that says so."""
    for listed, machine, place in machines.pinned:
        for name, own in matching_ids(_ids_in(listed, jobs.rows), jobs.rows).items():
            if own in jobs.rows or own in jobs.left_out:
                yield own, machine, place
            else:
                mapping.findings.add(place, f"{name!r} is not among the jobs; add it, or unpin it")
    reader, column = jobs.reader, jobs.reader.column("pinned")
    for name in list(jobs.data) if column else ():
        row = jobs.rows[name][0]
        found = reader.machines(row, column, mapping.fleet) or []
        if len(found) > 1:
            reader.fail(row, column, "names several machines; a job is pinned to one")
        elif found:
            yield name, found[0][0], reader.table.place(row, column)


def pin_jobs(jobs: Jobs, machines: Machines, mapping: Mapping) -> None:
    owners: dict[str, str] = {}
    for name, machine, place in _wanted(jobs, machines, mapping):
        if name not in jobs.data:  # it is left out, or has an error
            continue
        if machines.longest_runs.get(machine) == 0 and name not in owners:
            del jobs.data[name]
            jobs.left_out[name] = f"it is pinned to {machine}, which is down with no end"
        elif machine not in jobs.data[name]["times"]:
            text = f"{name!r} has no time on {machine!r}; give it one, or unpin it"
            mapping.findings.add(place, text)
        elif name not in owners:
            owners[name] = machine
            machines.data[machine].setdefault("pinned", []).append(name)
        elif owners[name] != machine:
            mapping.findings.add(place, f"{name!r} is also pinned to {owners[name]!r}; keep one")
