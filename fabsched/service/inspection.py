"""How a request's files would be read, for the page and for programs."""

import io
from pathlib import Path

from configs.input.errors import InputError
from fabsched.output.inspection import plain_console, show_instance, show_mapping
from fabsched.service.models import ColumnReading, Inspection, TableReading
from fabsched.service.refusals import encodable, faults_in
from fabsched.service.submission import read_submission, working_in
from problem.formats.tables.description import describe_table, unread_rows
from problem.formats.tables.mapping import Mapping, Table
from problem.formats.tables.mapping_file import mapping_text
from problem.formats.tables.words.roles import IGNORE, VOCABULARIES


def _table_reading(table: Table, mapping: Mapping) -> TableReading:
    keys = {column.letters: f"{table.kind}:{column.key}" for column in table.columns}
    lines = describe_table(table, mapping)
    return TableReading(
        kind=table.kind,
        label=table.grid.label,
        rows=len(table.rows),
        roles=sorted({*VOCABULARIES[table.kind].values(), IGNORE}),
        columns=[ColumnReading(**line._asdict(), key=keys[line.letters]) for line in lines],
        unread_rows=list(unread_rows(table)),
    )


def inspect_request(folder: Path, content_type: str) -> Inspection:
    """Errors and questions are part of the answer, beside whatever could be read."""
    found = Inspection()
    console = plain_console(file=(text := io.StringIO()))
    with working_in(folder) as warnings:
        try:
            if not (reading := read_submission(content_type).reading()):
                raise InputError("instance: is missing; send a workbook, a table or an instance")
            if mapping := reading.mapping:
                show_mapping(mapping, console)
                tables = sorted(mapping.tables, key=lambda table: table.kind != "jobs")
                found.tables = [_table_reading(table, mapping) for table in tables]
                found.mapping = mapping_text(mapping)
                unread = mapping.unread_sheets.items()
                found.notes = [f"sheet {name!r} is not read: {why}" for name, why in unread]
                found.notes += mapping.findings.notes
            show_instance(instance := reading.instance(), console)
            found.counts = {"jobs": len(instance.jobs), "machines": len(instance.machines)}
            found.left_out = [each.model_dump() for each in instance.left_out]
            found.now = f"{now:%Y-%m-%d %H:%M}" if (now := instance.timestamp(0)) else None
        except InputError as error:
            found.detail = encodable(str(error))
            found.errors = faults_in(error)
    found.text = text.getvalue()
    found.warnings = warnings
    return found
