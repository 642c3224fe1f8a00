"""Writing a result as a dispatch list: a table of each machine's jobs in running order."""

from collections import Counter, defaultdict
from datetime import datetime

from fabsched.output.batches import loaded_batches
from fabsched.output.moments import number
from fabsched.output.result_data import ResultData
from fabsched.output.routes import RouteNotes, start_by
from fabsched.output.wording import running_until
from problem.changes.previous import id_as_cell
from problem.formats.spreadsheets import Sheet, csv_bytes, xlsx_bytes
from problem.formats.tables.notation.present import is_repeated_or_skipped
from problem.formats.tables.schedules import FIRST_UNREAD, LEFT_OUT
from problem.model.batches import jobs_in, pinned_sequences
from problem.model.features import terms_of, uses
from problem.model.instance import Instance
from problem.model.job import Job
from problem.model.quantities import Exact, Number, exact, plain
from problem.rules.evaluation import slack_of

_Row = dict[str, object]

# Each column, and the feature without which it is left out.
_COLUMNS = {
    "machine": None,
    "position": None,
    "batch": "batches",
    "job": None,
    "step": "routes",
    "recipe": None,
    "reticle": "reticles",
    "setup": None,
    "start": None,
    "end": None,
    "do not start before": "routes",
    "start by": "routes",
    "deadline": None,
    "slack": None,
    "due": "due_dates",
    "note": None,
    FIRST_UNREAD: None,
    "arrives": None,
    "load": "batches",
}


def _table(result: ResultData, routes: RouteNotes) -> list[list[object]]:
    """The header and the rows."""
    instance = result._instance
    columns = [name for name, feature in _COLUMNS.items() if uses(instance, feature)]
    labels = list(dict.fromkeys(heading for job in instance.jobs for heading in job.labels))
    # Whoever reads the list by its headings must not find one of them twice.
    header = [f"{name} of the lot" if name.casefold() in _COLUMNS else name for name in labels]
    table: list[list[object]] = [[*columns, *header]]
    for row, job in _rows(result, routes):
        own = job.labels if job else {}
        table.append([*map(row.get, columns), *map(own.get, labels)])
    return table


def _notes(result: ResultData, routes: RouteNotes) -> defaultdict[str, list[str]]:
    """What there is to say of each operation, by its name."""
    instance = result._instance
    notes: defaultdict[str, list[str]] = defaultdict(list)
    for timed in result._operations:
        if timed.job.hot:
            notes[timed.operation.name].append("hot")
        if timed.excess:
            notes[timed.operation.name].append("late")
    for word, names in (("at risk", result.at_risk), ("frozen", result.frozen)):
        for name in names:
            notes[name].append(word)
    by_end = sorted(instance.running, key=lambda each: each.end or 0)
    last_running = {each.machine: each for each in by_end}
    for members in result._batches:
        if running := last_running.pop(members[0].machine.id, None):
            until = running_until(instance, running)
            for timed in members:
                notes[timed.operation.name].append(f"after {running.job}, which {until}")
    for entries in pinned_sequences(instance.machines, instance.jobs).values():
        for name in jobs_in(entries):
            notes[name].append("pinned")
    added = set(result.added or ())
    for timed in result._operations:
        if timed.job.id in added:
            notes[timed.operation.name].append("new")
    for move in result.moved or ():
        notes[move.name].append(f"was on {move.before}")
    for batch in loaded_batches(result):
        if batch.is_short:
            for timed in batch.members:
                notes[timed.operation.name].append("short batch")
    for reticle, origin, _, timed in routes.reticle_moves:
        notes[timed.operation.name].append(f"bring {reticle} from {origin}")
    for name, reason in routes.holds.items():
        notes[name].append(f"held {reason}")
    return notes


def _shown(instance: Instance, time: Number | Exact | None) -> datetime | Number | None:
    moment = None if time is None else plain(exact(time))
    if moment is None or instance.now is None:
        return moment
    stamp = instance.timestamp(moment)
    # The floor reads its own clock. Only the hour that it shows twice needs an offset.
    if stamp and instance.timezone and not is_repeated_or_skipped(stamp):
        return stamp.replace(tzinfo=None)
    return stamp


def _rows(result: ResultData, routes: RouteNotes) -> list[tuple[_Row, Job | None]]:
    instance = result._instance
    notes = _notes(result, routes)
    positions: Counter[str] = Counter()
    loads = {
        timed.operation.name: f"{number(batch.load)} of {number(batch.most)}"
        for batch in loaded_batches(result)
        for timed in batch.members
    }
    rows: list[tuple[_Row, Job | None]] = []
    for timed in result._operations:
        operation = timed.operation
        positions[timed.machine.id] += 1
        slack = slack_of(instance, timed)
        row: _Row = {
            "machine": id_as_cell(timed.machine.id),
            "position": positions[timed.machine.id],
            "batch": timed.batch,
            "job": id_as_cell(timed.job.id),
            "step": operation.step and id_as_cell(operation.step),
            "recipe": operation.recipe,
            "reticle": operation.reticle,
            "setup": plain(timed.setup),
            "start": _shown(instance, timed.start),
            "end": _shown(instance, timed.end),
            "do not start before": _shown(
                instance, timed.start if operation.name in routes.holds else None
            ),
            "start by": _shown(instance, start_by(timed)),
            "deadline": _shown(instance, operation.deadline),
            "slack": None if slack is None else round(plain(slack), 9),
            "due": _shown(instance, operation.due),
            "note": ", ".join(notes[operation.name]) or None,
            FIRST_UNREAD: _shown(instance, timed.start - timed.setup if timed.setup else None),
            "arrives": _shown(instance, timed.ready) if timed.ready > 0 else "here",
            "load": loads.get(operation.name),
        }
        rows.append((row, timed.job))
    for each in result.left_out:
        rows.append(({"job": each.job, "note": f"{LEFT_OUT}: {each.reason}"}, None))
    return rows


def dispatch_csv(result: ResultData, delimiter: str = ",") -> bytes:
    return csv_bytes(_table(result, RouteNotes(result)), delimiter)


def _reticle_table(instance: Instance, routes: RouteNotes) -> list[list[object]]:
    rows: list[list[object]] = [["reticle", "from", "to", "free at", "needed at", "for"]]
    for reticle, origin, free, timed in routes.reticle_moves:
        moments = (_shown(instance, moment) for moment in (free, timed.start))
        rows.append([reticle, origin, timed.machine.id, *moments, timed.operation.name])
    return rows


def _for_a_sheet(rows: list[list[object]]) -> list[list[object]]:
    """A spreadsheet's date has no zone, so a timestamp with one is written as text."""
    return [
        [str(cell) if isinstance(cell, datetime) and cell.tzinfo else cell for cell in row]
        for row in rows
    ]


def dispatch_xlsx(result: ResultData) -> bytes:
    instance = result._instance
    routes = RouteNotes(result)
    header, *rows = _for_a_sheet(_table(result, routes))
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
    sheets = {"dispatch": dispatch}
    if routes.reticle_moves:
        sheets["reticle moves"] = Sheet(_for_a_sheet(_reticle_table(instance, routes)))
    return xlsx_bytes(sheets | {"summary": Sheet([["figure", "value"], *facts])})
