"""Checking a request for a run, so that an accepted run can only fail for the server's reasons."""

import contextlib
import os
from pathlib import Path
from typing import NamedTuple

from configs.input.errors import InputError, error_at
from configs.input.finding import Finding, place_of
from coordinator.families.resolution import load_settings, prices_order, require_support
from coordinator.kinds import encode
from fabsched.service.models import Fault, RunOptions
from fabsched.service.refusals import bad_input
from fabsched.service.site_list import site_list_bytes
from fabsched.service.store import BASELINE, FILES, INITIAL, INSTANCE, SOURCE, UPLOADED, RunStore
from fabsched.service.submission import Submission, read_submission
from fabsched.service.uploads import EarlierRun, Prepared, Upload, earlier_run, prepare, upload_of
from problem.changes.margin import with_margin
from problem.changes.previous import PreviousSchedule
from problem.formats.writing import write_atomically

# Each island beyond the cores is a further process, which a request must not start by the hundred.
_ISLANDS_PER_CORE = 2
_ISLANDS_ALWAYS_ALLOWED = 16


class CheckedRun(NamedTuple):
    files: Path  # a folder that is ready to become the run's
    name: str
    options: RunOptions
    warnings: list[str]
    findings: list[Fault]


def run_options(given: dict[str, object], cores: int) -> RunOptions:
    options = RunOptions.parse(given, "options")
    load_settings(**options.settings())
    most = max(_ISLANDS_ALWAYS_ALLOWED, _ISLANDS_PER_CORE * cores)
    if (options.islands or 0) > most:
        text = f"got {options.islands}; this service runs at most {most}"
        raise error_at(place_of("options", "islands"), text, kind="too_large")
    return options


def _read_upload(submission: Submission) -> Upload | None:
    warnings: list[Finding] = []
    reading = submission.reading(warnings.append)
    return upload_of(submission, reading, warnings) if reading else None


def check_request(folder: Path, content_type: str, data: Path, cores: int) -> CheckedRun:
    """Read the body that was saved in `folder`, and write the files of its run."""
    errors = []
    with contextlib.chdir(folder):
        submission = read_submission(content_type, data)
        try:
            options = run_options(submission.options, cores)
        except InputError as error:
            errors.append(error)
        try:
            sent = _read_upload(submission)
        except InputError as error:
            errors.append(error)
    if errors:
        raise bad_input(*errors)
    earlier = earlier_run(RunStore(data), options.initial) if options.initial else None
    files = folder / f".{os.getpid()}"  # No uploaded file's name begins with a point.
    return checked_run(files, prepare(sent, earlier, options.changes), earlier, options)


def _require_support(prepared: Prepared, options: RunOptions) -> None:
    settings = load_settings(**options.settings())
    previous = None
    if options.initial:
        previous = PreviousSchedule(prepared.rows, settings.change_cost, settings.freeze)
    searched = with_margin(prepared.instance, settings.margin)
    encoding = encode(searched, previous, bool(previous) and prices_order(settings))
    require_support(settings, encoding, prepared.instance.name)


def checked_run(
    files: Path, prepared: Prepared, earlier: EarlierRun | None, options: RunOptions
) -> CheckedRun:
    """Write a run's files into the new folder `files`."""
    _require_support(prepared, options)
    upload, changes, instance, _, warnings = prepared
    source = upload.source
    (files / FILES).mkdir(parents=True)
    for kind, path in upload.files.items():
        with contextlib.suppress(FileNotFoundError):  # its run has just been removed
            write_atomically(files / FILES / kind, path.read_bytes())
    if earlier:
        write_atomically(files / INITIAL, earlier.schedule)
        running = [each.job for each in earlier.upload.instance.running]
        source = source.model_copy(update={"earlier_running": running})
    if changes:
        write_atomically(files / UPLOADED, upload.instance.to_json().encode())
    if upload.site_list is not None:
        write_atomically(files / BASELINE, site_list_bytes(upload.site_list))
    write_atomically(files / INSTANCE, instance.to_json().encode())
    write_atomically(files / SOURCE, source.model_dump_json().encode())
    options = options.model_copy(update={"changes": changes})
    warnings = [*source.warnings, *warnings]
    return CheckedRun(files, instance.name, options, warnings, source.findings)
