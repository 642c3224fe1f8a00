"""Checking a request for a run, so that an accepted run can only fail for the server's reasons."""

import contextlib
import json
import os
from pathlib import Path
from typing import NamedTuple

from configs.input.errors import InputError, error_at
from configs.input.finding import Finding, place_of
from configs.input.wording import line_of
from coordinator.families.resolution import load_settings, require_support
from coordinator.kinds import encode
from fabsched.service.models import Fault, RunOptions, RunSource
from fabsched.service.refusals import as_fault, bad_input, encodable
from fabsched.service.store import INITIAL, INSTANCE, SCHEDULE, SOURCE, UPLOADED, RunStore
from fabsched.service.submission import Submission, read_submission
from problem.changes.carrying_over import carry_over
from problem.changes.previous import PreviousSchedule, in_ids_of
from problem.changes.replanning import PlanChanges, changed
from problem.formats.reading import read_sequences
from problem.formats.tables.mapping_file import mapping_text
from problem.formats.writing import write_atomically
from problem.model.instance import Instance

# Each island beyond the cores is a further process, which a request must not start by the hundred.
_ISLANDS_PER_CORE = 2
_ISLANDS_ALWAYS_ALLOWED = 16


class CheckedRun(NamedTuple):
    files: Path  # a folder that is ready to become the run's
    name: str
    options: RunOptions
    warnings: list[str]
    findings: list[Fault]


def _options(given: dict[str, object], cores: int) -> RunOptions:
    options = RunOptions.parse(given, "options")
    load_settings(**options.settings())
    most = max(_ISLANDS_ALWAYS_ALLOWED, _ISLANDS_PER_CORE * cores)
    if (options.islands or 0) > most:
        text = f"got {options.islands}; this service runs at most {most}"
        raise error_at(place_of("options", "islands"), text, kind="too_large")
    return options


class _Upload(NamedTuple):
    """An instance before its changes."""

    instance: Instance
    source: RunSource


def _read_upload(submission: Submission) -> _Upload | None:
    warnings: list[Finding] = []
    if not (reading := submission.reading(warnings.append)):
        return None
    instance = reading.instance()
    mapping = mapping_text(reading.mapping) if reading.mapping else None
    names = {kind: path.name for kind, path in submission.files.items()}
    source = RunSource(
        files=names,
        mapping=mapping,
        warnings=[encodable(line_of(warning)) for warning in warnings],
        findings=[as_fault(warning) for warning in warnings],
    )
    return _Upload(instance, source)


def _take_initial(store: RunStore, run: str, files: Path) -> tuple[_Upload, PlanChanges | None]:
    """Copy that run's schedule, as it may be removed. Returns its upload and its changes."""
    if not (earlier := store.find(run)):
        raise error_at(
            "initial", f"there is no run {run}; it may have been removed", kind="unknown_name"
        )
    folder = store.folder(run)
    try:
        write_atomically(files / INITIAL, (folder / SCHEDULE).read_bytes())
        source = RunSource.model_validate_json((folder / SOURCE).read_bytes())
        data = (folder / (UPLOADED if earlier.options.changes else INSTANCE)).read_bytes()
    except FileNotFoundError:
        raise error_at(
            "initial", f"run {run} has no schedule yet; wait for it", kind="missing"
        ) from None
    return _Upload(Instance.parse(json.loads(data), "initial"), source), earlier.options.changes


def _missing_tables(earlier: RunSource, later: RunSource) -> list[str]:
    return [
        f"The earlier run was also read from {name}, and this one has no file for {kind}."
        for kind, name in earlier.files.items()
        if kind not in (*later.files, "mapping") and later.mapping
    ]


def _apply_changes(upload: _Upload, changes: PlanChanges, warnings: list[str]) -> Instance:
    instance = changed(upload.instance, changes)
    if lost := len(upload.instance.jobs) - len(instance.jobs):
        warnings.append(
            f"{lost} of {len(upload.instance.jobs)} jobs are left out, because their machines are "
            "down. The objective does not count them."
        )
    return instance


def check_request(folder: Path, content_type: str, data: Path, cores: int) -> CheckedRun:
    """Read the body that was saved in `folder`, and write the files of its run."""
    errors = []
    with contextlib.chdir(folder):
        submission = read_submission(content_type)
        try:
            options = _options(submission.options, cores)
        except InputError as error:
            errors.append(error)
        try:
            upload = _read_upload(submission)
        except InputError as error:
            errors.append(error)
    if errors:
        raise bad_input(*errors)
    files = folder / f".{os.getpid()}"  # No uploaded file's name begins with a point.
    files.mkdir()
    changes = options.changes
    warnings = list(upload.source.warnings) if upload else []
    if options.initial:
        earlier, earlier_changes = _take_initial(RunStore(data), options.initial, files)
        if upload is None:
            upload = earlier
            changes = changes or earlier_changes
            warnings += earlier.source.warnings
        elif changes and changes.carried_over:
            changes, surprises = carry_over(changes, earlier.instance, upload.instance)
            warnings += surprises
        warnings += _missing_tables(earlier.source, upload.source)
    if upload is None:
        raise error_at(
            "instance", "is missing; send one, or name an earlier run as initial", kind="missing"
        )
    instance = _apply_changes(upload, changes, warnings) if changes else upload.instance
    settings = load_settings(**options.settings())
    previous = None
    if options.initial:
        sequences = in_ids_of(instance, read_sequences(files / INITIAL))
        previous = PreviousSchedule(sequences, settings.change_cost)
    require_support(settings, encode(instance, previous), instance.name)
    if changes:
        write_atomically(files / UPLOADED, upload.instance.to_json().encode())
    write_atomically(files / INSTANCE, instance.to_json().encode())
    write_atomically(files / SOURCE, upload.source.model_dump_json().encode())
    options = options.model_copy(update={"changes": changes})
    return CheckedRun(files, instance.name, options, warnings, upload.source.findings)
