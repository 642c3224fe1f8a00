"""Writing a result as a dispatch list: a table of each machine's jobs in running order."""

from collections import Counter, defaultdict
from datetime import datetime

from fabsched.output.batches import loaded_batches
from fabsched.output.result_data import ResultData
from problem.changes.previous import id_as_cell
from problem.formats.spreadsheets import Sheet, csv_bytes, xlsx_bytes
from problem.formats.tables.notation.present import is_repeated_or_skipped
from problem.formats.tables.schedules import LEFT_OUT
from problem.model.batches import jobs_in
from problem.model.features import terms_of, uses
from problem.model.instance import Instance
from problem.model.operation import TimedOperation
from problem.model.quantities import Number, exact, plain

_Row = dict[str, object]

# Each column, and the feature without which it is left out.
_COLUMNS = {
    "machine": None,
    "position": None,
    "batch": "batches",
    "job": None,
    "recipe": None,
    "setup": None,
    "start": None,
    "end": None,
    "deadline": None,
    "slack": None,
    "note": None,
}


def _table(result: ResultData) -> list[list[object]]:
    """The header and the rows."""
    header = [name for name, feature in _COLUMNS.items() if uses(result._instance, feature)]
    return [[*header], *([row.get(name) for name in header] for row in _rows(result))]


def _notes(result: ResultData) -> defaultdict[str, list[str]]:
    """What there is to say of each job."""
    notes: defaultdict[str, list[str]] = defaultdict(list)
    for timed in result._operations:
        if timed.excess:
            notes[timed.job.id].append("late")
    for machine in result._instance.machines:
        for name in jobs_in(machine.pinned):
            notes[name].append("pinned")
    for name in result.added or ():
        notes[name].append("new")
    for move in result.moved or ():
        notes[move.job].append(f"was on {move.before}")
    for batch in loaded_batches(result):
        if batch.is_short:
            for timed in batch.members:
                notes[timed.job.id].append("short batch")
    return notes


def _shown(instance: Instance, moment: Number | None) -> datetime | Number | None:
    if moment is None or instance.now is None:
        return moment
    stamp = instance.timestamp(moment)
    # The floor reads its own clock. Only the hour that it shows twice needs an offset.
    if stamp and instance.timezone and not is_repeated_or_skipped(stamp):
        return stamp.replace(tzinfo=None)
    return stamp


def _slack(instance: Instance, timed: TimedOperation) -> Number | None:
    if timed.operation.deadline is None:
        return None
    met_at = timed.start if instance.deadline_on == "start" else timed.end
    return round(plain(exact(timed.operation.deadline) - met_at), 9)


def _rows(result: ResultData) -> list[_Row]:
    instance = result._instance
    notes = _notes(result)
    positions: Counter[str] = Counter()
    rows: list[_Row] = []
    for timed in result._operations:
        positions[timed.machine.id] += 1
        rows.append(
            {
                "machine": id_as_cell(timed.machine.id),
                "position": positions[timed.machine.id],
                "batch": timed.batch,
                "job": id_as_cell(timed.job.id),
                "recipe": timed.operation.recipe,
                "setup": plain(timed.setup),
                "start": _shown(instance, plain(timed.start)),
                "end": _shown(instance, plain(timed.end)),
                "deadline": _shown(instance, timed.operation.deadline),
                "slack": _slack(instance, timed),
                "note": ", ".join(notes[timed.job.id]) or None,
            }
        )
    for each in result.left_out:
        rows.append({"job": each.job, "note": f"{LEFT_OUT}: {each.reason}"})
    return rows


def dispatch_csv(result: ResultData, delimiter: str = ",") -> bytes:
    return csv_bytes(_table(result), delimiter)


def dispatch_xlsx(result: ResultData) -> bytes:
    instance = result._instance
    # A spreadsheet's date has no zone, so a timestamp with one is written as text.
    header, *rows = [
        [str(cell) if isinstance(cell, datetime) and cell.tzinfo else cell for cell in row]
        for row in _table(result)
    ]
    summary: dict[str, object] = {"instance": instance.name, "now": instance.timestamp(0)}
    summary |= {"time_zone": instance.timezone} if instance.timezone else {}
    summary |= {name: getattr(result, name) for name in ("objective", "lower_bound", "gap")}
    summary |= {term.figure: result.terms[term.figure] for term in terms_of(instance).values()}
    summary |= {name: getattr(result, name) for name in ("algorithm", "seed", "stop_reason")}
    facts = [[name.replace("_", " "), value] for name, value in summary.items()]
    facts += [["warning", text] for text in result.warnings]
    dispatch = Sheet(
        [header, *rows],
        marked_rows={number for number, row in enumerate(result.schedule, 1) if row.excess},
        page_breaks=[
            number
            for number, row in enumerate(rows, 1)
            if number > 1 and row[0] != rows[number - 2][0]
        ],
    )
    return xlsx_bytes({"dispatch": dispatch, "summary": Sheet([["figure", "value"], *facts])})
