"""Checking a request for a run, so that an accepted run can only fail for the server's reasons."""

import os
from pathlib import Path
from typing import NamedTuple

from configs.input.errors import InputError
from coordinator.families.resolution import load_settings, require_support
from fabsched.service.changes import PlanChanges, changed
from fabsched.service.models import RunOptions
from fabsched.service.refusals import bad_input
from fabsched.service.store import INITIAL, INSTANCE, SCHEDULE, UPLOADED, RunStore
from fabsched.service.submission import read_submission, working_in
from problem.encoding import Encoding
from problem.files import write_atomically
from problem.formats import read_instance, read_sequences
from problem.instance import Instance
from problem.replanning import PreviousSchedule, in_ids_of

# Each island beyond the cores is a further process, which a request must not start by the hundred.
_ISLANDS_PER_CORE, _ISLANDS_ALWAYS_ALLOWED = 2, 16


class CheckedRun(NamedTuple):
    files: Path  # a folder that is ready to become the run's
    name: str
    options: RunOptions
    warnings: list[str]


def _options(given: dict[str, object], cores: int) -> RunOptions:
    options = RunOptions.parse(given, "options")
    load_settings(**options.settings())
    if (options.islands or 0) > (most := max(_ISLANDS_ALWAYS_ALLOWED, _ISLANDS_PER_CORE * cores)):
        raise InputError(
            f"options: islands: got {options.islands}; this service runs at most {most}"
        )
    return options


def _take_initial(store: RunStore, options: RunOptions, files: Path) -> PlanChanges | None:
    """Copy the earlier run's schedule, as that run may be removed. Returns its changes."""
    assert options.initial
    if not (earlier := store.find(options.initial)):
        raise InputError(f"initial: there is no run {options.initial}; it may have been removed")
    try:
        write_atomically(files / INITIAL, (store.folder(earlier.id) / SCHEDULE).read_bytes())
    except FileNotFoundError:
        raise InputError(f"initial: run {earlier.id} has no schedule yet; wait for it") from None
    return earlier.options.changes


def _uploaded_instance(folder: Path) -> Instance:
    return read_instance(folder / (UPLOADED if (folder / UPLOADED).exists() else INSTANCE))


def check_request(folder: Path, content_type: str, data: Path, cores: int) -> CheckedRun:
    """Read the body that was saved in `folder`, and write the files of its run."""
    errors, instance, store = [], None, RunStore(data)
    with working_in(folder) as warnings:
        submission = read_submission(content_type)
        try:
            options = _options(submission.options, cores)
        except InputError as error:
            errors.append(error)
        try:
            instance = reading.instance() if (reading := submission.reading()) else None
        except InputError as error:
            errors.append(error)
    if errors:
        raise bad_input(*errors)
    (files := folder / f".{os.getpid()}").mkdir()  # no uploaded file's name begins with a point
    earlier_changes = _take_initial(store, options, files) if options.initial else None
    if instance is None and options.initial:
        instance = _uploaded_instance(store.folder(options.initial))
        options = options.model_copy(update={"changes": options.changes or earlier_changes})
    if instance is None:
        raise InputError("instance: is missing; send one, or name an earlier run as initial")
    if options.changes:
        write_atomically(files / UPLOADED, instance.to_json().encode())
        instance = changed(instance, options.changes)
    settings, previous = load_settings(**options.settings()), None
    if options.initial:
        sequences = in_ids_of(instance, read_sequences(files / INITIAL))
        previous = PreviousSchedule(sequences, settings.change_cost)
    require_support(settings, Encoding(instance, previous), instance.name)
    write_atomically(files / INSTANCE, instance.to_json().encode())
    return CheckedRun(files, instance.name, options, warnings)
