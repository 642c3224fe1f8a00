"""Checks on the finished instance, which catch a misreading whatever its cause was."""

from contextlib import suppress
from itertools import product
from typing import Any

from problem.formats.tables.application.jobs import Jobs
from problem.formats.tables.application.machines import Machines
from problem.formats.tables.findings import some
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import NEVER, looks_numeric
from problem.formats.tables.words.roles import IGNORE, ROLES, TIMES
from problem.formats.tables.words.topics import is_of_another_time, stem_of


def _check_rows(jobs: Jobs, table: Table) -> None:
    """Each row that has a time is a job, or is left out by its name."""
    timed = table.having("time", TIMES)
    for row in (row for row, why in table.skipped_rows.items() if why == "is a remark"):
        if any(looks_numeric(table.cell(row, column)) for column in timed):
            name = table.text(row, job := table.column("job"))
            assert job
            offers = (job.read_as(words={name: word}) for word in ("job", IGNORE))
            text = "has a time, but is read as a remark"
            table.warn(job, text, *offers, kind="row_role", row=row)
    if jobs.left_out and jobs.data.keys() <= jobs.left_out.keys():
        table.warn(None, "every job is left out, so the schedule is empty", kind="left_out")


def _check_machine_names(jobs: Jobs, table: Table) -> None:
    """A row of data that is taken for the header would name the machines after its times."""
    key = table.column("job")
    is_like_an_id = key and stem_of(key.heading) != key.bare and any(map(str.isdigit, key.heading))
    for column in table.having(TIMES):
        name = column.meaning.name or ""
        if not column.stated and (name in jobs.rows or (is_like_an_id and looks_numeric(name))):
            doubt = f"would be a machine, but {name!r} looks like data; is the header missing?"
            table.ask(column, doubt, TIMES, IGNORE, kind="machine_name")


def _check_free_machines(jobs: Jobs, table: Table, machines: Machines) -> None:
    """A machine on which a lot is said to run must not get work at once."""
    occupied = {each["machine"] for each in jobs.running.data.values()}
    machines.warn_of_busy(occupied)
    unread = (c for c in table.guessed(IGNORE) if not is_of_another_time(c.heading))
    for column, (job, row) in product(unread, jobs.running.unplaced.items()):
        name = table.mapping.fleet.names.find(table.text(row, column)) or ""
        if name and machines.is_free(name) and name not in occupied:
            doubt = f"{job} runs on {name}, which is taken as free. Give the lot its 'track in',"
            doubt += " or the machine its 'recovery'"
            table.ask(column, doubt, IGNORE, kind="state", row=row, when="to plan so")
    is_any_busy = machines.busy or any(m.get("recovery", 0) > 0 for m in machines.data.values())
    if jobs.running.unplaced and occupied:
        text = "these lots are running, but on no machine of the plan, so they keep none busy"
        table.warn(None, f"{text}: {some(list(jobs.running.unplaced))}", kind="state")
    elif jobs.running.unplaced and not is_any_busy:
        fix = "give each its 'current tool' and 'track in', or each machine its 'recovery'"
        table.warn(None, f"lots are running, but no machine is busy; {fix}", kind="state")


def _check_capacities(jobs: Jobs, table: Table, machines: Machines) -> None:
    operations = jobs.operations
    for name, machine in machines.data.items():
        if capacity := machine.get("capacity"):
            sizes = [job.get("size", 1) for job in operations if name in job["times"]]
            if min(sizes, default=0) > capacity:
                text = f"{name} gets no work: its capacity of {capacity} is below every job's size"
                table.warn(None, text, kind="batch_load", group="small machines")


def _check_scale(jobs: Jobs, table: Table) -> None:
    """Beside timestamps, times of a few minutes that would also fit as hours may well be hours."""
    last = max((job.get("deadline", 0) for job in jobs.data.values()), default=0)
    for column in table.guessed("time"):
        has_unit = table.cells.unit or table.partners(column, "unit")
        is_plain = column.meaning == column.read_as() and not has_unit
        if table.cells.present and is_plain and 0 < column.largest < min(24, last / 60):
            text = "has no unit, and is read as minutes, which is little beside the deadlines"
            offers = column.read_as(unit="h"), column.read_as(unit="min")
            table.warn(column, text, *offers, kind="unit", when="to settle that")


def _has_value(table: Table, column: TableColumn) -> bool:
    """Whether a cell is more than 0 or a placeholder for "no date"."""
    with suppress(ValueError):
        moments = (table.cells.moment(cell, column.meaning) for cell in column.sample)
        return any(moment not in (None, 0, NEVER) for moment in moments)
    return True


def _is_idle(table: Table, column: TableColumn, filled: set[str]) -> bool:
    """Whether nothing has come of a column. `filled` are the keys that the instance has."""
    if table.kind == "downtime":
        return column.role.startswith("shift_")
    if column.role == "time" and table.kind == "machines":
        others = table.mapping.of_kind("jobs", "routes", "times")
        return any(other.column("time", TIMES) and not other.has_marks for other in others)
    if column.role == "time" and any(each.sample for each in table.having(TIMES)):
        return not table.has_marks
    changes = ROLES[column.role].changes
    return bool(changes) and changes not in filled


def _check_effects(data: dict[str, Any], mapping: Mapping) -> None:
    filled = {key for member in (data, *data["jobs"], *data["machines"]) for key in member}
    if "steps" in filled:  # its Q-times are with the steps
        filled.add("deadline")
    for table in mapping.of_kind("jobs", "machines", "downtime"):
        for column in table.columns:
            if _is_idle(table, column, filled) and _has_value(table, column):
                text = f"is read as {column.role!r}, but changes nothing"
                table.warn(column, text, IGNORE, kind="unread", when="if that is right")


def audit(data: dict[str, Any], jobs: Jobs, machines: Machines, mapping: Mapping) -> None:
    (table,) = mapping.of_kind("jobs")
    _check_rows(jobs, table)
    _check_machine_names(jobs, table)
    _check_free_machines(jobs, table, machines)
    _check_capacities(jobs, table, machines)
    _check_scale(jobs, table)
    setups = [member.get("setup", {}) for member in (data, *data["machines"])]
    has_recipes = mapping.step_table.column("recipe") or mapping.has_own_recipes
    if not has_recipes and any(any(each.values()) for each in setups):
        table.lacks("recipe", ", which the setups need")
    if not jobs.left_out:  # Their values are rightly without effect.
        _check_effects(data, mapping)
