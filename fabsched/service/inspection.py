"""How a request's files would be read, for the page and for programs."""

import contextlib
import io
from pathlib import Path

from rich.console import Console

from configs.input.errors import InputError, error_at, findings_of
from configs.input.finding import Finding
from configs.input.wording import line_of, message_of
from fabsched.output.inspection import plain_console, show_instance, show_mapping
from fabsched.service.intake import run_options
from fabsched.service.models import ColumnReading, Inspection, TableReading
from fabsched.service.refusals import as_fault, bad_input, encodable
from fabsched.service.submission import Submission, read_submission
from fabsched.service.uploads import Upload, clock_text, upload_of
from problem.formats.tables.description import describe_table, unread_rows
from problem.formats.tables.mapping import Mapping, Table
from problem.formats.tables.mapping_file import mapping_text
from problem.formats.tables.words.roles import IGNORE
from problem.formats.tables.words.vocabularies import ROLES_OF_KIND


def _table_reading(table: Table, mapping: Mapping) -> TableReading:
    keys = {column.letters: f"{table.kind}:{column.key}" for column in table.columns}
    lines = describe_table(table, mapping)
    return TableReading(
        kind=table.kind,
        label=str(table.grid.origin),
        rows=len(table.rows),
        roles=sorted({*ROLES_OF_KIND[table.kind], IGNORE}),
        columns=[ColumnReading(**line._asdict(), key=keys[line.letters]) for line in lines],
        unread_rows=list(unread_rows(table)),
    )


def tables_in_order(mapping: Mapping) -> list[Table]:
    return sorted(mapping.tables, key=lambda table: table.kind != "jobs")


class Inspector:
    """Reads a submission as far as it can. Errors and questions are part of what it has `found`."""

    def __init__(self, submission: Submission) -> None:
        self.found = found = Inspection()
        self.mapping: Mapping | None = None
        self.upload: Upload | None = None
        self._warnings: list[Finding] = []
        text = io.StringIO()
        try:
            self._read(submission, plain_console(file=text))
        except InputError as error:
            self.add_error(error)
        notes: list[Finding] = self.mapping.notes if self.mapping else []
        found.text = text.getvalue()
        found.warnings = [encodable(line_of(warning)) for warning in self._warnings]
        found.notes = [message_of(note) for note in notes]
        found.findings += map(as_fault, [*self._warnings, *notes])

    def add_error(self, error: InputError) -> None:
        found = self.found
        faults = [as_fault(finding) for finding in findings_of(error)]
        found.detail = "\n".join(filter(None, (found.detail, encodable(str(error)))))
        found.findings[len(found.errors) : len(found.errors)] = faults
        found.errors += faults

    def _read(self, submission: Submission, console: Console) -> None:
        found = self.found
        if not (reading := submission.reading(self._warnings.append)):
            fault = "is missing; send a workbook, a table or an instance"
            raise error_at("instance", fault, kind="missing")
        if mapping := reading.mapping:
            self.mapping = mapping
            show_mapping(mapping, console)
            found.tables = [_table_reading(table, mapping) for table in tables_in_order(mapping)]
            found.mapping = mapping_text(mapping)
        self.upload = upload_of(submission, reading, self._warnings)
        instance = self.upload.instance
        show_instance(instance, console)
        found.counts = {"jobs": len(instance.jobs), "machines": len(instance.machines)}
        found.left_out = [each.model_dump() for each in instance.left_out]
        found.now = clock_text(instance)


def inspect_request(folder: Path, content_type: str, data: Path, cores: int) -> Inspection:
    with contextlib.chdir(folder):
        try:
            submission = read_submission(content_type, data)
        except InputError as error:
            refusal = bad_input(error).refusal
            return Inspection(**dict(refusal), findings=refusal.errors)
        inspector = Inspector(submission)
    try:
        run_options(submission.options, cores)
    except InputError as error:
        inspector.add_error(error)
    return inspector.found
