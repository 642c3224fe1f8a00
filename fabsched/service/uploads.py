"""From a request's files, an earlier run and changes to the instance that is solved.

A run and the page's preview both go through this, so the page shows what will be solved.
"""

import json
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from configs.input.errors import error_at
from configs.input.finding import Finding
from configs.input.wording import line_of
from configs.read_options import PLAIN_OPTIONS
from fabsched.service.models import RunSource
from fabsched.service.refusals import as_fault, encodable
from fabsched.service.results import DamagedRunError, load_instance, load_source, schedule_bytes
from fabsched.service.site_list import load_site_list, read_site_list
from fabsched.service.store import FILES, INSTANCE, UPLOADED, RunStore
from fabsched.service.submission import SITE_LIST_FIELD, Submission
from problem.changes.carrying_over import carry_over
from problem.changes.clock import minutes_between, on_clock_of
from problem.changes.previous import in_ids_of
from problem.changes.replanning import PlanChanges, changed
from problem.formats.reading import Reading
from problem.formats.tables.mapping_file import mapping_text
from problem.model.instance import Instance
from problem.model.schedule import ScheduledJob, StoredSchedule, sequences_of


class Upload(NamedTuple):
    """An instance before its changes."""

    instance: Instance
    source: RunSource
    files: dict[str, Path]  # those that it was read from, by what they hold
    site_list: Sequence[ScheduledJob] | None


class EarlierRun(NamedTuple):
    upload: Upload
    changes: PlanChanges | None
    schedule: bytes  # a copy, as the run may be removed


class Prepared(NamedTuple):
    upload: Upload
    changes: PlanChanges | None  # as they hold for that upload
    instance: Instance
    rows: list[ScheduledJob]  # of the earlier run, with the instance's ids and by its clock
    warnings: list[str]  # beside the reader's


def clock_text(instance: Instance, moment: float = 0) -> str | None:
    stamp = instance.timestamp(moment)
    return f"{stamp:%Y-%m-%d %H:%M}" if stamp else None


def upload_of(submission: Submission, reading: Reading, warnings: list[Finding]) -> Upload:
    """The working folder must be the request's."""
    instance = reading.instance()
    options = reading.options.model_dump(
        include=set(PLAIN_OPTIONS) - {"now", "strict"}, exclude_none=True
    )
    source = RunSource(
        options={} if reading.mapping else {key: str(value) for key, value in options.items()},
        files={kind: path.name for kind, path in submission.files.items()},
        mapping=mapping_text(reading.mapping) if reading.mapping else None,
        now=clock_text(instance) if reading.options.now else None,
        warnings=[encodable(line_of(warning)) for warning in warnings],
        findings=[as_fault(warning) for warning in warnings],
    )
    # A newer export is read with the source's mapping, which has all that was stated.
    files = {kind: path.absolute() for kind, path in submission.files.items() if kind != "mapping"}
    listed = submission.files.get(SITE_LIST_FIELD)
    site_list = read_site_list(listed, reading.options, instance) if listed else None
    return Upload(instance, source, files, site_list)


def kept_files(folder: Path) -> dict[str, Path]:
    """A run has none if it was sent as JSON, or to 0.2.0."""
    return {path.name: path for path in sorted(folder.glob(f"{FILES}/*"))}


def earlier_run(store: RunStore, run: str) -> EarlierRun:
    if not (earlier := store.find(run)):
        text = f"there is no run {run}; it may have been removed"
        raise error_at("initial", text, kind="unknown_name")
    folder = store.folder(run)
    changes = earlier.options.changes
    try:
        if (folder / UPLOADED).exists() and not changes:
            raise DamagedRunError("row in runs.db")
        schedule = schedule_bytes(folder)
        instance = load_instance(folder / (UPLOADED if changes else INSTANCE))
        upload = Upload(instance, load_source(folder), kept_files(folder), load_site_list(folder))
    except FileNotFoundError:
        text = f"run {run} has no schedule yet; wait for it"
        raise error_at("initial", text, kind="missing") from None
    except DamagedRunError as error:
        raise error_at("initial", f"{error.text}; start afresh", kind="unreadable") from None
    return EarlierRun(upload, changes, schedule)


def elapsed_between(earlier: Upload, later: Upload) -> float | None:
    return minutes_between(earlier.instance.timestamp(0), later.instance.timestamp(0))


def _doubts_about(later: Upload, earlier: Upload) -> list[str]:
    doubts = [
        f"The earlier run was also read from {name}, and this one has no file for {kind}."
        for kind, name in earlier.source.files.items()
        if kind not in (*later.source.files, "mapping") and later.source.mapping
    ]
    if (elapsed_between(earlier, later) or 0) < 0:
        doubts.append(
            f"This export is of {clock_text(later.instance)}, and so older than the earlier "
            f"run's, of {clock_text(earlier.instance)}."
        )
    return doubts


def prepare(
    upload: Upload | None, earlier: EarlierRun | None, changes: PlanChanges | None
) -> Prepared:
    warnings: list[str] = []
    if earlier and upload:
        if changes and changes.carried_over:
            changes, warnings = carry_over(changes, earlier.upload.instance, upload.instance)
        warnings += _doubts_about(upload, earlier.upload)
    elif earlier:
        upload = earlier.upload
        changes = changes or earlier.changes
    if not upload:
        text = "is missing; send one, or name an earlier run as initial"
        raise error_at("instance", text, kind="missing")
    stored = StoredSchedule.parse(json.loads(earlier.schedule), "initial").jobs if earlier else ()
    origin = earlier.upload.instance.timestamp(0) if earlier else None
    rows = in_ids_of(upload.instance, on_clock_of(upload.instance, stored, origin))
    instance = changed(upload.instance, changes, sequences_of(rows)) if changes else upload.instance
    if lost := len(upload.instance.jobs) - len(instance.jobs):
        warnings.append(
            f"{lost} of {len(upload.instance.jobs)} jobs are left out, because their machines are "
            "down. The objective does not count them."
        )
    return Prepared(upload, changes, instance, rows, warnings)
