"""Writing a result as a dispatch list: a table of each machine's jobs in running order."""

from datetime import datetime

from fabsched.output.result_data import ResultData
from problem.formats.spreadsheets import Sheet, csv_bytes, xlsx_bytes
from problem.formats.tables.notation.present import is_repeated_or_skipped
from problem.formats.tables.schedules import LEFT_OUT
from problem.quantities import Number, exact, plain

_HEADER = (
    "machine",
    "position",
    "job",
    "recipe",
    "setup",
    "start",
    "end",
    "deadline",
    "slack",
    "note",
)


def _rows(result: ResultData) -> list[list[object]]:
    instance = result._instance
    jobs = {job.id: job for job in instance.jobs}
    notes = {name: ["pinned"] for machine in instance.machines for name in machine.pinned}
    for name, note in [
        *((name, "new") for name in result.added or ()),
        *((m.job, f"was on {m.before}") for m in result.moved or ()),
    ]:
        notes.setdefault(name, []).append(note)

    def shown(moment: Number | None) -> datetime | Number | None:
        if moment is None or instance.now is None:
            return moment
        stamp = instance.timestamp(moment)
        # The floor reads its own clock. Only the hour that it shows twice needs an offset.
        is_local = stamp and instance.timezone and not is_repeated_or_skipped(stamp)
        return stamp.replace(tzinfo=None) if stamp and is_local else stamp

    rows: list[list[object]] = []
    positions: dict[str, int] = {}
    for row in result.schedule:
        job = jobs[row.job]
        positions[row.machine] = positions.get(row.machine, 0) + 1
        met_at = row.start if instance.deadline_on == "start" else row.end
        slack = (
            None if job.deadline is None else round(plain(exact(job.deadline) - exact(met_at)), 9)
        )
        note = ", ".join(["late"] * (row.excess > 0) + notes.get(row.job, []))
        times = map(shown, (row.start, row.end, job.deadline))
        rows.append(
            [
                row.machine,
                positions[row.machine],
                row.job,
                job.recipe,
                row.setup,
                *times,
                slack,
                note or None,
            ]
        )
    empty = [None] * (len(_HEADER) - 4)
    return rows + [[None, None, e.job, *empty, f"{LEFT_OUT}: {e.reason}"] for e in result.left_out]


def dispatch_csv(result: ResultData, delimiter: str = ",") -> bytes:
    return csv_bytes([_HEADER, *_rows(result)], delimiter)


def dispatch_xlsx(result: ResultData) -> bytes:
    instance = result._instance
    # A spreadsheet's date has no zone, so a timestamp with one is written as text.
    rows = [
        [str(cell) if isinstance(cell, datetime) and cell.tzinfo else cell for cell in row]
        for row in _rows(result)
    ]
    summary: dict[str, object] = {"instance": instance.name, "now": instance.timestamp(0)}
    summary |= {"time_zone": instance.timezone} if instance.timezone else {}
    summary |= {name: getattr(result, name) for name in ("objective", "lower_bound", "gap")}
    summary |= result.terms
    summary |= {name: getattr(result, name) for name in ("algorithm", "seed", "stop_reason")}
    facts = [[name.replace("_", " "), value] for name, value in summary.items()]
    dispatch = Sheet(
        [_HEADER, *rows],
        marked_rows={number for number, row in enumerate(result.schedule, 1) if row.excess},
        page_breaks=[
            number
            for number, row in enumerate(rows, 1)
            if number > 1 and row[0] != rows[number - 2][0]
        ],
    )
    return xlsx_bytes({"dispatch": dispatch, "summary": Sheet([["figure", "value"], *facts])})
