"""Writing a result as a dispatch list: a table of each machine's jobs in running order."""

from datetime import datetime

from fabsched.output.result_data import ResultData
from problem.formats.spreadsheets import Sheet, csv_bytes, xlsx_bytes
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
        return moment if moment is None or instance.now is None else instance.timestamp(moment)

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
    return rows


def dispatch_csv(result: ResultData, delimiter: str = ",") -> bytes:
    return csv_bytes([_HEADER, *_rows(result)], delimiter)


def dispatch_xlsx(result: ResultData) -> bytes:
    rows, now = _rows(result), result._instance.now
    if now and now.tzinfo:  # spreadsheet dates have no time zone, so write these as text
        rows = [[str(cell) if isinstance(cell, datetime) else cell for cell in row] for row in rows]
    summary: dict[str, object] = {"instance": result._instance.name, "now": now}
    summary |= {name: getattr(result, name) for name in ("objective", "lower_bound", "gap")}
    summary |= result.terms
    summary |= {name: getattr(result, name) for name in ("algorithm", "seed", "stop_reason")}
    facts = [[name.replace("_", " "), value] for name, value in summary.items()]
    dispatch = Sheet(
        [_HEADER, *rows],
        marked_rows={number for number, row in enumerate(result.schedule, 1) if row.excess},
        page_breaks=[number for number, row in enumerate(rows, 1) if row[1] == 1 and number > 1],
    )
    return xlsx_bytes({"dispatch": dispatch, "summary": Sheet([["figure", "value"], *facts])})
