"""The runs on disk: a row in SQLite for each, and a folder with its files.

The server and the worker both use it. Whatever a method has returned from survives a kill.
"""

import os
import secrets
import shutil
import sqlite3
import threading
import time
from pathlib import Path
from typing import Any

from configs.input.errors import error_at
from fabsched.service.models import RunFigures, RunOptions, RunSummary

FORMAT_VERSION = 1

# The files in a run's folder.
UPLOADED = "uploaded.json"  # the instance before its changes, if it has any
INSTANCE = "instance.json"
SOURCE = "source.json"
INITIAL = "initial.json"
SCHEDULE = "schedule.json"
HISTORY = "history.json"
CHECKPOINT = "checkpoint"

_LOCK_SECONDS = 30
_DAY = 86400
_TABLE = """
    CREATE TABLE IF NOT EXISTS runs (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        name TEXT NOT NULL,
        status TEXT NOT NULL DEFAULT 'queued',
        options TEXT NOT NULL,
        figures TEXT NOT NULL,
        accepted REAL NOT NULL,
        started REAL,
        ended REAL,
        attempts INTEGER NOT NULL DEFAULT 0,
        must_stop INTEGER NOT NULL DEFAULT 0,
        must_track INTEGER NOT NULL DEFAULT 0
    )
"""


def _summary(row: sqlite3.Row) -> RunSummary:
    own = {key: row[key] for key in ("id", "name", "status", "accepted", "started", "ended")}
    options = RunOptions.model_validate_json(row["options"])
    return RunSummary(
        **own, **dict(RunFigures.model_validate_json(row["figures"])), options=options
    )


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


class RunStore:
    def __init__(self, data: Path) -> None:
        self._path = data / "runs.db"
        self._folders = data / "runs"
        self.incoming = data / "incoming"  # requests that have not been accepted yet
        self._own = threading.local()

    def open(self) -> None:
        """Make or check the database, and drop the requests that a killed server was reading."""
        try:
            if self._execute("PRAGMA user_version").fetchone()[0] > FORMAT_VERSION:
                raise error_at(
                    self._path,
                    "was written by a later fabsched; upgrade fabsched",
                    kind="unreadable",
                )
            self._execute("PRAGMA journal_mode = WAL")
            self._execute(_TABLE)
            self._execute("CREATE INDEX IF NOT EXISTS by_status ON runs (status)")
            self._execute(f"PRAGMA user_version = {FORMAT_VERSION}")
        except sqlite3.DatabaseError as error:
            raise error_at(
                self._path, f"{error}; restore it, or give --data a new folder", kind="unreadable"
            ) from None
        shutil.rmtree(self.incoming, ignore_errors=True)
        for folder in (self.incoming, self._folders):
            folder.mkdir(exist_ok=True)
        # A kill in `accept` can leave a folder without a row. One with a result is not of those.
        known = {run for (run,) in self._execute("SELECT id FROM runs")}
        for folder in self._folders.iterdir():
            if folder.name not in known and not (folder / SCHEDULE).exists():
                shutil.rmtree(folder, ignore_errors=True)

    def folder(self, run: str) -> Path:
        return self._folders / run

    def accept(
        self, files: Path, name: str, options: RunOptions, warnings: list[str], room: int
    ) -> str | None:
        """Queue a run, and move the folder `files` in.

        Returns the run's id, or None if `room` runs are already waiting.
        """
        run = secrets.token_hex(8)
        figures = RunFigures(warnings=warnings).model_dump_json()
        given = options.model_dump_json(exclude_none=True)
        _sync_folder(files.rename(self.folder(run)))
        _sync_folder(self._folders)
        try:
            inserted = self._execute(
                "INSERT INTO runs (id, name, options, figures, accepted) SELECT ?, ?, ?, ?, ? "
                "WHERE (SELECT count(*) FROM runs WHERE status = 'queued') < ?",
                *(run, name, given, figures, time.time(), room),
            ).rowcount
        except sqlite3.Error:
            self.remove(run)
            raise
        if not inserted:
            self.remove(run)
        return run if inserted else None

    def find(self, run: str) -> RunSummary | None:
        row = self._execute("SELECT * FROM runs WHERE id = ?", run).fetchone()
        return _summary(row) if row else None

    def newest(self, limit: int) -> list[RunSummary]:
        return list(
            map(_summary, self._execute("SELECT * FROM runs ORDER BY number DESC LIMIT ?", limit))
        )

    def queued(self) -> int:
        return int(self._execute("SELECT count(*) FROM runs WHERE status = 'queued'").fetchone()[0])

    def unfinished(self) -> dict[str, bool]:
        """Whether each has been asked to stop, in order of arrival."""
        query = (
            "SELECT id, must_stop FROM runs WHERE status IN ('queued', 'running') ORDER BY number"
        )
        return {run: bool(must_stop) for run, must_stop in self._execute(query)}

    def request_stop(self, run: str) -> None:
        self._execute("UPDATE runs SET must_stop = 1 WHERE id = ?", run)

    def requeue_running(self) -> None:
        self._execute("UPDATE runs SET status = 'queued' WHERE status = 'running'")

    def begin(self, run: str) -> int:
        """Mark it as running, and return how often it has been begun."""
        rows = self._execute(
            "UPDATE runs SET status = 'running', started = coalesce(started, ?), "
            "attempts = attempts + 1 WHERE id = ? RETURNING attempts",
            *(time.time(), run),
        ).fetchall()
        return int(rows[0][0]) if rows else 0

    def report(self, run: str, figures: RunFigures) -> None:
        self._execute("UPDATE runs SET figures = ? WHERE id = ?", figures.model_dump_json(), run)

    def finish(self, run: str, figures: RunFigures, must_track: bool) -> None:
        status = "failed" if figures.error else "done"
        found = self._execute(
            "UPDATE runs SET status = ?, figures = ?, ended = ?, must_track = ? WHERE id = ?",
            *(status, figures.model_dump_json(), time.time(), must_track, run),
        ).rowcount
        # A run that was deleted while it ran may have written files since.
        shutil.rmtree(self.folder(run) / (CHECKPOINT if found else ""), ignore_errors=True)

    def untracked(self) -> list[RunSummary]:
        query = "SELECT * FROM runs WHERE must_track ORDER BY number"
        return list(map(_summary, self._execute(query)))

    def mark_tracked(self, run: str) -> None:
        self._execute("UPDATE runs SET must_track = 0 WHERE id = ?", run)

    def remove(self, run: str) -> None:
        self._execute("DELETE FROM runs WHERE id = ?", run)
        shutil.rmtree(self.folder(run), ignore_errors=True)

    def remove_old(self, keep_runs: int, keep_days: int) -> None:
        """Remove finished runs that are older than the days, or not among the newest."""
        rows = self._execute(
            "SELECT id, ended FROM runs WHERE ended ORDER BY ended DESC"
        ).fetchall()
        for rank, (run, ended) in enumerate(rows):
            if rank >= keep_runs or ended < time.time() - keep_days * _DAY:
                self.remove(run)

    def _execute(self, statement: str, *values: Any) -> sqlite3.Cursor:
        """Each statement is a transaction of its own, on this thread's connection."""
        if not hasattr(self._own, "connection"):
            self._own.connection = sqlite3.connect(self._path, _LOCK_SECONDS, isolation_level=None)
            self._own.connection.row_factory = sqlite3.Row
            self._own.connection.execute("PRAGMA synchronous = FULL")
        cursor: sqlite3.Cursor = self._own.connection.execute(statement, values)
        return cursor
