"""Writing a result as a dispatch list: a table of each machine's jobs in running order."""

from datetime import datetime

from fabsched.output.batches import loaded_batches
from fabsched.output.result_data import ResultData
from problem.formats.spreadsheets import Sheet, csv_bytes, xlsx_bytes
from problem.formats.tables.notation.present import is_repeated_or_skipped
from problem.formats.tables.schedules import LEFT_OUT
from problem.model.batches import jobs_in
from problem.model.features import terms_of
from problem.model.quantities import Number, exact, plain

_Row = dict[str, object]

_COLUMNS = (
    *("machine", "position", "batch", "job", "recipe", "setup"),
    *("start", "end", "deadline", "slack", "note"),
)


def _table(result: ResultData) -> list[list[object]]:
    """The header and the rows. Only an instance with batch machines gets the column `batch`."""
    has_batches = result._instance.has_batch_machines
    header = [name for name in _COLUMNS if has_batches or name != "batch"]
    return [[*header], *([row.get(name) for name in header] for row in _rows(result))]


def _rows(result: ResultData) -> list[_Row]:
    instance = result._instance
    jobs = {job.id: job for job in instance.jobs}
    notes = {name: ["pinned"] for machine in instance.machines for name in jobs_in(machine.pinned)}
    short = [batch for batch in loaded_batches(result) if batch.is_short]
    for name, note in [
        *((name, "new") for name in result.added or ()),
        *((m.job, f"was on {m.before}") for m in result.moved or ()),
        *((row.job, "short batch") for batch in short for row in batch.rows),
    ]:
        notes.setdefault(name, []).append(note)

    def shown(moment: Number | None) -> datetime | Number | None:
        if moment is None or instance.now is None:
            return moment
        stamp = instance.timestamp(moment)
        # The floor reads its own clock. Only the hour that it shows twice needs an offset.
        is_local = stamp and instance.timezone and not is_repeated_or_skipped(stamp)
        return stamp.replace(tzinfo=None) if stamp and is_local else stamp

    rows: list[_Row] = []
    positions: dict[str, int] = {}
    for row in result.schedule:
        job = jobs[row.job]
        positions[row.machine] = positions.get(row.machine, 0) + 1
        met_at = row.start if instance.deadline_on == "start" else row.end
        slack = (
            None if job.deadline is None else round(plain(exact(job.deadline) - exact(met_at)), 9)
        )
        note = ", ".join(["late"] * (row.excess > 0) + notes.get(row.job, []))
        rows.append(
            vars(row)
            | {"start": shown(row.start), "end": shown(row.end), "deadline": shown(job.deadline)}
            | {"position": positions[row.machine], "recipe": job.recipe}
            | {"slack": slack, "note": note or None}
        )
    return rows + [{"job": e.job, "note": f"{LEFT_OUT}: {e.reason}"} for e in result.left_out]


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
