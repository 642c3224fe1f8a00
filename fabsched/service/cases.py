"""What-if cases. Each is an ordinary re-plan of one run, and so is the base.

All thus start from one plan with one budget. That run's folder lists its latest cases.
"""

import contextlib
import json
import os
from collections.abc import Mapping
from pathlib import Path

from configs.input.errors import InputError, error_at, findings_of, listing
from fabsched.result import Result
from fabsched.service.intake import CheckedRun, checked_run, run_options
from fabsched.service.models import CaseFigures, CasesRequest, RunSummary
from fabsched.service.refusals import RefusedError, bad_input
from fabsched.service.results import load_result, stored_json
from fabsched.service.store import CASES, RunStore
from fabsched.service.submission import read_submission
from fabsched.service.uploads import EarlierRun, Prepared, earlier_run, prepare
from fabsched.what_if_cases import BASE, case_table, case_time_limit
from problem.changes.replanning import PlanChanges
from problem.formats.writing import write_atomically


def _prepared(earlier: EarlierRun, name: str, own: PlanChanges) -> Prepared:
    """A case has the run's changes too, so that a re-plan of it keeps them."""
    if name == BASE:
        raise error_at(None, "is the name of the run as it is; choose another")
    if own.is_empty:
        raise error_at(None, "changes nothing", kind="missing")
    kept = earlier.changes or PlanChanges()
    both = {key: getattr(kept, key) + each for key, each in own if isinstance(each, list)}
    return prepare(None, earlier, PlanChanges.parse(both, "changes"))


def check_cases(
    folder: Path, content_type: str, data: Path, run: str, cores: int
) -> dict[str, CheckedRun]:
    """Read the body that was saved in `folder`, and write the files of the base and each case."""
    with contextlib.chdir(folder):
        submission = read_submission(content_type, data)
    if submission.files or submission.data is not None:
        raise error_at("instance", "is that of the run; leave it out", kind="conflict")
    request = CasesRequest.parse(submission.options, "request")
    given = request.model_dump(exclude={"cases"}) | {"initial": run}
    given["time_limit"] = case_time_limit(request.time_limit, request.evaluations)
    options = run_options(given, cores)
    earlier = earlier_run(RunStore(data), run)
    prepared = {BASE: prepare(None, earlier, None)}
    errors = []
    for name, changes in request.cases.items():
        try:
            prepared[name] = _prepared(earlier, name, changes)
        except InputError as error:
            errors += [listing(f"case {name!r}", [each]) for each in findings_of(error)]
    if errors:
        raise bad_input(*errors)
    runs = {}
    for number, (name, each) in enumerate(prepared.items()):
        checked = checked_run(folder / f".{os.getpid()}-{number}", each, earlier, options)
        runs[name] = checked._replace(name=f"{checked.name}, {name}")
    return runs


def queue_cases(store: RunStore, run: str, cases: Mapping[str, CheckedRun], room: int) -> None:
    """All of them or none, since a part could not be compared."""
    full = f"The queue has no room for {len(cases)} runs. Send fewer cases, or try again later."
    if store.queued() + len(cases) > room:
        raise RefusedError(429, full)
    queued = {}
    with contextlib.ExitStack() as undo:
        for name, each in cases.items():
            if not (own := store.accept(each.files, each.name, each.options, each.warnings, room)):
                raise RefusedError(429, full)
            undo.callback(store.remove, own)
            queued[name] = own
        write_atomically(store.folder(run) / CASES, json.dumps(queued).encode())
        undo.pop_all()


def latest_cases(store: RunStore, run: str) -> dict[str, RunSummary | None]:
    """The run of each case by its name, or None if that has been removed."""
    path = store.folder(run) / CASES
    if not path.exists():
        return {}
    with stored_json(path) as runs:
        return {name: store.find(own) for name, own in dict(runs).items()}


def _figures(name: str, results: Mapping[str, Result]) -> CaseFigures:
    own = results[name]
    base = results.get(BASE, own)
    headings, *_, row = case_table({BASE: base, name: own})
    keys = (str(heading).replace("%", "percent").replace(" ", "_") for heading in headings)
    figures = dict(zip(keys, row, strict=True))
    # A search that was cut short has not had the same effort.
    if base is own or {base.stop_reason, own.stop_reason} & {"interrupted", "failure"}:
        figures["change_percent"] = None
    return CaseFigures.model_validate(figures)


def figures_of_cases(folders: Mapping[str, Path]) -> dict[str, CaseFigures]:
    """A run that is damaged has none."""
    results = {}
    for name, folder in folders.items():
        with contextlib.suppress(RefusedError):
            results[name] = load_result(folder)
    return {name: _figures(name, results) for name in results}
