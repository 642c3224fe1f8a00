"""What the page shows of a draft: how its files are read, and the instance that would be solved.

It is not part of the API, and changes with the page.
"""

import contextlib
import json
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from configs.input.errors import InputError
from configs.mapping import Conventions
from fabsched.output.moments import number, when
from fabsched.output.wording import cannot_run, overdue_rule, running_until
from fabsched.service.inspection import Inspector, tables_in_order
from fabsched.service.keeping import offers_for
from fabsched.service.models import Inspection, RunOptions
from fabsched.service.refusals import bad_input
from fabsched.service.store import RunStore
from fabsched.service.submission import SITE_LIST_FIELD, Submission, read_submission
from fabsched.service.uploads import Upload, clock_text, earlier_run, elapsed_between, prepare
from problem.changes.carrying_over import spellings_in
from problem.changes.previous import matching_ids
from problem.changes.replanning import PlanChanges
from problem.formats.tables.findings import some
from problem.formats.tables.mapping import Mapping, Table, TableColumn
from problem.formats.tables.notation.cells import plain_number, text_of
from problem.formats.tables.words.roles import LENGTHS, LOADS, MOMENTS, TIMES
from problem.model.batches import batches_in
from problem.model.instance import Instance
from problem.model.machine import Setup
from problem.model.operation import Operation, all_operations, first_operations, operation_name

_MAX_WINDOWS = 3
_MAX_MOVABLE_WINDOWS = 50


def _open_details(table: Table, column: TableColumn) -> Iterator[str]:
    """The fields of a column's meaning that can matter for its role and its cells."""
    role = column.role
    # The role comes first in each test, so that no cell is looked at without need.
    if role in LENGTHS | MOMENTS and (column.meaning.unit or column.has_numbers):
        yield "unit"
    if role in ("time", TIMES) and table.kind != "setups":
        yield "per"
    if role in LOADS:
        yield "counts"
    if role == "weight":
        yield "urgent"
    if column.meaning.clock or (role in LENGTHS and any(":" in text_of(c) for c in column.filled)):
        yield "clock"
    if column.meaning.day:
        yield "day"


def _add_columns(tables: list[dict[str, Any]], mapping: Mapping) -> None:
    for shown, table in zip(tables, tables_in_order(mapping), strict=True):
        columns = {column.letters: column for column in table.columns}
        for line in shown["columns"]:
            column = columns[line["letters"]]
            line["target"] = column.key
            line["meaning"] = column.meaning.given()
            line["stated"] = column.stated.given() if column.stated else {}
            line["why"] = column.why
            line["open_details"] = list(_open_details(table, column))
            line["word_choices"] = column.word_choices


def _counting_from_now(mapping: Mapping) -> list[str]:
    """The files with times that are numbers, and so mean something else in a later export."""
    return [
        str(table.grid.origin.file)
        for table in mapping.tables
        for column in table.having(*MOMENTS, "time_left", "waited")
        if any(plain_number(cell) for cell in column.filled)
    ]


def _stated_options(submission: Submission) -> dict[str, Any]:
    """What the mapping says for all tables, which holds unless an option says otherwise."""
    with contextlib.suppress(KeyError, ValueError):
        stated = tomllib.loads(submission.files["mapping"].read_text("utf-8-sig"))
        return {key: stated[key] for key in Conventions.model_fields if key in stated}
    return {}


def _limits_in_words(instance: Instance, operation: Operation) -> str:
    job = operation.job
    limits = [
        f"{number(qtime.max)} from step {qtime.after}"
        for qtime in job.qtimes
        if qtime.before == operation.step
    ]
    if operation.latest_start is not None:
        limits.append(f"start by {when(instance, operation.latest_start)}")
    return ", ".join(limits)


def _lots(instance: Instance) -> list[dict[str, str]]:
    """A row for each step."""

    def shown(moment: float | None) -> str:
        return "" if moment is None else when(instance, moment)

    return [
        {
            "id": each.job.id,
            "step": each.step or "",
            "recipe": each.recipe,
            "weight": number(each.job.weight),
            "size": number(each.size),
            "arrival": shown(None if each.previous else each.job.arrival),
            "deadline": shown(each.deadline),
            "due": shown(each.due),
            "qtimes": _limits_in_words(instance, each),
            "reticle": each.reticle or "",
            "times": some([f"{name}: {number(time)}" for name, time in each.times.items()], 8),
        }
        for each in all_operations(instance.jobs)
    ]


def _running(instance: Instance) -> list[list[str]]:
    return [
        [
            operation_name(each.job, each.step),
            each.machine,
            when(instance, each.start),
            running_until(instance, each),
        ]
        for each in instance.running
    ]


def _setup_in_words(setup: Setup) -> str:
    listed = sum(map(len, setup.between.values()))
    return f"{listed} listed, and else {number(setup.default)}" if listed else number(setup.default)


def _tools(instance: Instance) -> list[dict[str, Any]]:
    tools = []
    for machine in instance.machines:
        windows = [f"{when(instance, a)} to {when(instance, b)}" for a, b in machine.downtime]
        tool = {
            "id": machine.id,
            "free": when(instance, max(0, machine.recovery)),
            "recipe": machine.recipe or "",
            "downtime": some(windows, _MAX_WINDOWS),
            "setup": _setup_in_words(instance.setup_of(machine)),
            "capacity": number(machine.capacity) if machine.capacity else "",
            "pinned": batches_in(machine.pinned),
        }
        tools.append(tool)
    return tools


def _qualified(instance: Instance) -> list[tuple[str, list[str]]]:
    """For each recipe, the tools on which all its lots can run."""
    tools: dict[str, list[str]] = {}
    for each in all_operations(instance.jobs):
        so_far = tools.get(each.recipe, each.times)
        tools[each.recipe] = [name for name in so_far if name in each.times]
    return list(tools.items())


def _movable_downtime(instance: Instance) -> Iterator[tuple[str, list[tuple[str, str]]]]:
    """For each tool that has any, the start and the words of each window."""
    for machine in instance.machines:
        coming = sorted(each for each in machine.downtime if each[0] >= 0)[:_MAX_MOVABLE_WINDOWS]
        windows = [(str(a), f"{when(instance, a)} to {when(instance, b)}") for a, b in coming]
        if windows:
            yield machine.id, windows


def _add_plan(view: dict[str, Any], sent: Upload | None, options: RunOptions, data: Path) -> None:
    """What can be chosen for a change comes first, since a wrong change raises an error."""
    earlier = earlier_run(RunStore(data), options.initial) if options.initial else None
    if not (upload := sent or (earlier and earlier.upload)):
        return
    view["now"] = clock_text(upload.instance)
    firsts = first_operations(upload.instance.jobs)
    view["choices"] = {
        "tools": [machine.id for machine in upload.instance.machines],
        "lots": [(job, list(first.times)) for job, first in firsts.items()],
        "qualified": _qualified(upload.instance),
        "downtime": list(_movable_downtime(upload.instance)),
    }
    spellings = spellings_in(upload.instance, options.changes or PlanChanges())
    view["spellings"] = {kind: list(own.items()) for kind, own in spellings._asdict().items()}
    if sent and earlier:
        view["elapsed"] = elapsed_between(earlier.upload, sent)
        tools = set(view["choices"]["tools"])
        known = matching_ids((each.id for each in earlier.upload.instance.machines), tools)
        view["has_other_tools"] = tools.isdisjoint(known.values())
    prepared = prepare(sent, earlier, options.changes)
    view["plan"] = {
        "lots": _lots(prepared.instance),
        "tools": _tools(prepared.instance),
        "left_out": [each.model_dump() for each in cannot_run(prepared.instance)],
        "running": _running(prepared.instance),
        "overdue_rule": overdue_rule(prepared.instance),
        "site_list": upload.source.files.get(SITE_LIST_FIELD),
        "deadline_on": prepared.instance.deadline_on,
        "warnings": prepared.warnings,
    }


def _reading(submission: Submission, data: Path) -> tuple[dict[str, Any], Upload | None]:
    if not submission.files:
        return Inspection().model_dump(), None
    inspector = Inspector(submission)
    view = inspector.found.model_dump(exclude={"text"})
    if mapping := inspector.mapping:
        _add_columns(view["tables"], mapping)
        view["sheets"] = list(mapping.sheets.items())
        relative = _counting_from_now(mapping)
        view["relative"] = [
            kind for kind, path in submission.files.items() if str(path) in relative
        ]
    view["stated"] = _stated_options(submission)
    is_no_table = inspector.upload and not mapping
    if "instance" in submission.files and not ("mapping" in submission.files or is_no_table):
        view["offers"] = [offer._asdict() for offer in offers_for(submission, mapping, data)]
    return view, inspector.upload


def preview_request(folder: Path, content_type: str, data: Path) -> bytes:
    with contextlib.chdir(folder):
        submission = read_submission(content_type, data)
        view, upload = _reading(submission, data)
    view["change_errors"] = []
    if not view["errors"]:
        try:
            _add_plan(view, upload, RunOptions.parse(submission.options, "options"), data)
        except InputError as error:
            view["change_errors"] = [each.model_dump() for each in bad_input(error).refusal.errors]
    return json.dumps(view, default=str).encode()
