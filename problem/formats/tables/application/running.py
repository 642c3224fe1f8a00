"""Running lots: the machine that each is on, since when, and until when."""

from collections.abc import Callable, Collection
from typing import Any

from problem.changes.previous import matching_ids
from problem.formats.tables.application.machines import Machines, TrackIn
from problem.formats.tables.application.table import TableReader
from problem.formats.tables.notation.cells import NEVER
from problem.model.quantities import Number, exact, plain
from problem.model.running import CLOCK_SKEW


class RunningLots:
    def __init__(self, reader: TableReader, machines: Machines, ids: Collection[str]) -> None:
        self._reader = reader
        self._machines = machines
        matches = matching_ids(machines.running, ids)
        self.listed = {matches[name]: own for name, own in machines.running.items()}
        self.data: dict[str, dict[str, Any]] = {}
        self.unplaced: dict[str, int] = {}  # the row of each that keeps no machine busy
        for name, (machine, source, row) in self.listed.items():
            if name not in ids and machines.is_free(machine):
                text = f"{name!r} is not among the jobs, so its end is not known, and {machine} is"
                text += " taken as free now; add the lot, or a column 'recovery'"
                source.table.warn(None, text, kind="state", row=row)

    def add(self, name: str, rows: list[int], read: Callable[[], dict[str, Any] | None]) -> bool:
        """Returns whether the lot is placed on a machine. `read` reads it as any other job.

        Its row need not be sound if its machine is known to be busy anyway, or is not in the plan.
        """
        track_in = self.listed.get(name) or self._in_row(rows)
        if not track_in:
            self.unplaced[name] = rows[0]
            return False
        errors = self._reader.table.findings.errors
        earlier = dict(errors)
        entry = self._entry(name, track_in, read())
        if entry and len(errors) == len(earlier):
            self.data[name] = entry
            return True
        if not self._machines.is_free(track_in.machine):
            errors.clear()
            errors.update(earlier)
        elif len(errors) == len(earlier):
            text = f"{name} runs on {track_in.machine}, but has no time there, so its end is not"
            text += f" known; give it one, or give {track_in.machine} its 'recovery'"
            self._reader.fail(rows[0], None, text, kind="missing")
        return False

    def _in_row(self, rows: list[int]) -> TrackIn | None:
        reader = self._reader
        if not reader.having("track_in", "expected_end"):
            return None
        # Without a column of its own, a lot that can run on only one machine is on that.
        column = reader.column("running_on") or reader.column("machine")
        is_one = reader.column("running_on") or reader.column("route_step") or len(rows) == 1
        written = reader.table.text(rows[0], column) if is_one else ""
        machine = reader.table.mapping.fleet.names.find(written)
        return TrackIn(machine, reader, rows[0]) if machine else None

    def _moment(self, track_in: TrackIn, role: str) -> Number | None:
        moment = track_in.reader.value(track_in.row, role, track_in.reader.cells.moment)
        return None if moment == NEVER else moment

    def _entry(
        self, name: str, track_in: TrackIn, job: dict[str, Any] | None
    ) -> dict[str, Any] | None:
        machine, reader, row = track_in
        start = self._moment(track_in, "track_in")
        end = self._moment(track_in, "expected_end")
        time = job.get("steps", [job])[0]["times"].get(machine) if job else None
        if not job or (end is None and time is None):
            return None
        if start is None and end is not None:
            start = min(0, plain(exact(end) - exact(time or 1)))
        elif start is None and self._machines.is_free(machine):
            text = f"{name} has no track-in, and is taken to have just begun on {machine}"
            reader.table.warn(None, text, kind="state", row=row)
            start = 0
        elif start is None:
            end = self._machines.data[machine].get("recovery", 0)
            start = min(0, plain(exact(end) - exact(time or 1)))
        if start > CLOCK_SKEW:
            text = f"is {start:g} minutes after the present, but {name} is running; check the "
            reader.fail(row, "track_in", f"{text}present time and the time zone", kind="conflict")
        elif end is not None and end <= start:
            reader.fail(row, "expected_end", f"is not after the track-in of {name}", "conflict")
        entry = {"job": name, "machine": machine, "start": start}
        if "steps" in job:
            entry["step"] = job["steps"][0].get("id", "1")
        return entry if end is None else entry | {"end": end}
