"""Pinned jobs. Those of one machine run in the order of its list, or of their rows."""

import re
from collections.abc import Collection, Iterator
from itertools import chain, pairwise
from typing import Any

from configs.input.finding import Place
from problem.changes.previous import matching_ids
from problem.formats.tables.application.jobs import Jobs, steps_of
from problem.formats.tables.application.machines import Machines, PinnedList
from problem.formats.tables.mapping import Mapping

_BRACKETS_OR_ITEM = re.compile(r"\s*+[(\[][^()\[\]]*+[)\]]|[^,;|]+")


def _ids_in(listed: str, ids: Collection[str]) -> list[str]:
    """An id may itself hold a comma or a space, so a cell is split only as far as it must be."""
    parts = [listed] if listed in ids else [part.strip() for part in re.split(r"[,;|]", listed)]
    names: list[str] = []
    for part in parts:
        names += [part] if part in ids else part.split()
    return names


def _batches_in(listed: PinnedList, ids: Collection[str]) -> list[list[str]]:
    """Jobs that are joined by +, or stand in brackets together, are one batch."""
    if listed.text in ids:
        return [[listed.text]]
    batches = []
    for part in _BRACKETS_OR_ITEM.findall(listed.text):
        part = part.strip()
        if part not in ids and re.search(r"[+(\[]", part):
            batches.append(_ids_in(re.sub(r"[+()\[\]]", ",", part), ids))
        else:
            batches += [[name] for name in _ids_in(part, ids)]
    return [list(chain.from_iterable(batches))] if listed.is_one_batch else batches


def _wanted(jobs: Jobs, machines: Machines) -> Iterator[tuple[list[str], str, Place]]:
    """Each batch that is to be pinned, its machine, and the place that says so."""
    for listed in machines.pinned:
        batches = _batches_in(listed, jobs.rows)
        own = matching_ids(chain.from_iterable(batches), jobs.rows)
        for name in own:
            if own[name] not in jobs.rows and own[name] not in jobs.left_out:
                text = f"{name!r} is not among the jobs; add it, or unpin it"
                jobs.reader.table.findings.add(listed.place, text, kind="unknown_name")
        yield from (([own[name] for name in b], listed.machine, listed.place) for b in batches)
    reader = jobs.reader
    if not (column := reader.column("pinned")):
        return
    for name in list(jobs.data):
        row = jobs.rows[name][0]
        found = reader.machines(row, column) or []
        if len(found) > 1:
            reader.fail(row, column, "names several machines; a job is pinned to one", "invalid")
        elif found:
            yield [name], found[0], reader.table.place(row, column)


def _first_step(jobs: Jobs, name: str) -> dict[str, Any]:
    return steps_of(jobs.data[name])[0]


def _warn_of_single_jobs(machine: dict[str, Any], jobs: Jobs, place: Place) -> None:
    """Jobs that stand in a furnace together are easily written as a plain list."""
    for one, other in pairwise(machine["pinned"] if "capacity" in machine else ()):
        are_single = isinstance(one, str) and isinstance(other, str)
        if are_single and _first_step(jobs, one)["recipe"] == _first_step(jobs, other)["recipe"]:
            text = f"{one!r} and {other!r} run on {machine['id']} one after the other"
            text += f"; for one batch, write {one}+{other} under the machine's 'pinned'"
            jobs.reader.table.findings.warn(place, text, kind="batch_load", group="single pins")


def pin_jobs(jobs: Jobs, machines: Machines, mapping: Mapping) -> None:
    owners: dict[str, str] = {}
    places: dict[str, Place] = {}
    for names, machine, place in _wanted(jobs, machines):
        batch = []
        for name in names:
            # It may be left out, or its error may have been reported.
            if name not in jobs.data or name in jobs.running.data:
                continue
            if machines.longest_runs.get(machine) == 0 and name not in owners:
                del jobs.data[name]
                jobs.left_out[name] = f"it is pinned to {machine}, which is down with no end"
            elif machine not in _first_step(jobs, name)["times"]:
                text = f"{name!r} has no time on {machine!r}; give it one, or unpin it"
                mapping.findings.add(place, text, kind="invalid")
            elif name not in owners:
                owners[name] = machine
                places[machine] = place
                batch.append(name)
            elif owners[name] != machine:
                text = f"{name!r} is also pinned to {owners[name]!r}; keep one"
                mapping.findings.add(place, text, kind="conflict")
        if batch:
            machines.data[machine].setdefault("pinned", []).append(batch if batch[1:] else batch[0])
    for machine, place in places.items():
        _warn_of_single_jobs(machines.data[machine], jobs, place)
