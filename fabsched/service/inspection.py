"""How a request's files would be read, for the page and for programs."""

import contextlib
import io
from pathlib import Path

from configs.input.errors import InputError, error_at, findings_of
from configs.input.finding import Finding
from configs.input.wording import line_of, message_of
from fabsched.output.inspection import plain_console, show_instance, show_mapping
from fabsched.service.models import ColumnReading, Inspection, TableReading
from fabsched.service.refusals import as_fault, encodable
from fabsched.service.submission import read_submission
from problem.formats.tables.description import describe_table, unread_rows
from problem.formats.tables.mapping import Mapping, Table
from problem.formats.tables.mapping_file import mapping_text
from problem.formats.tables.words.roles import IGNORE, VOCABULARIES


def _table_reading(table: Table, mapping: Mapping) -> TableReading:
    keys = {column.letters: f"{table.kind}:{column.key}" for column in table.columns}
    lines = describe_table(table, mapping)
    return TableReading(
        kind=table.kind,
        label=str(table.grid.origin),
        rows=len(table.rows),
        roles=sorted({*VOCABULARIES[table.kind].values(), IGNORE}),
        columns=[ColumnReading(**line._asdict(), key=keys[line.letters]) for line in lines],
        unread_rows=list(unread_rows(table)),
    )


def inspect_request(folder: Path, content_type: str) -> Inspection:
    """Errors and questions are part of the answer, beside whatever could be read."""
    found = Inspection()
    text = io.StringIO()
    console = plain_console(file=text)
    warnings: list[Finding] = []
    notes: list[Finding] = []
    with contextlib.chdir(folder):
        try:
            reading = read_submission(content_type).reading(warnings.append)
            if not reading:
                fault = "is missing; send a workbook, a table or an instance"
                raise error_at("instance", fault, kind="missing")
            if mapping := reading.mapping:
                show_mapping(mapping, console)
                tables = sorted(mapping.tables, key=lambda table: table.kind != "jobs")
                found.tables = [_table_reading(table, mapping) for table in tables]
                found.mapping = mapping_text(mapping)
                notes = mapping.notes
            instance = reading.instance()
            show_instance(instance, console)
            found.counts = {"jobs": len(instance.jobs), "machines": len(instance.machines)}
            found.left_out = [each.model_dump() for each in instance.left_out]
            if now := instance.timestamp(0):
                found.now = f"{now:%Y-%m-%d %H:%M}"
        except InputError as error:
            found.detail = encodable(str(error))
            found.errors = [as_fault(finding) for finding in findings_of(error)]
    found.text = text.getvalue()
    found.warnings = [encodable(line_of(warning)) for warning in warnings]
    found.notes = [message_of(note) for note in notes]
    found.findings = [*found.errors, *map(as_fault, warnings), *map(as_fault, notes)]
    return found
