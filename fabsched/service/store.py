"""The runs on disk: a row in SQLite for each, and a folder with its files.

The server and the worker both use it. Whatever a method has returned from survives a kill.
"""

import contextlib
import logging
import os
import secrets
import shutil
import sqlite3
import threading
import time
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from configs.input.errors import error_at
from fabsched.service.disk import is_for_lack_of_room
from fabsched.service.models import RunFigures, RunOptions, RunSummary
from problem.formats.tables.findings import some

logger = logging.getLogger("fabsched")

# Version 2 only adds to version 1: further changes and options, a run's files, and mappings.
FORMAT_VERSION = 2

# The files in a run's folder.
UPLOADED = "uploaded.json"  # the instance before its changes, if it has any
INSTANCE = "instance.json"
SOURCE = "source.json"
INITIAL = "initial.json"
BASELINE = "baseline.json"  # the site's own list, if it has one
SCHEDULE = "schedule.json"
HISTORY = "history.json"
CASES = "cases.json"  # the runs of its latest what-if cases
CHECKPOINT = "checkpoint"
FILES = "files"  # those that it was read from, each named by what it holds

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
    """A row that cannot be read is a failed run, which can be listed and removed."""
    own = {key: row[key] for key in ("id", "name", "status", "accepted", "started", "ended")}
    try:
        options = RunOptions.model_validate_json(row["options"])
        figures = RunFigures.model_validate_json(row["figures"])
        return RunSummary(**own, **dict(figures), options=options)
    except ValueError:
        moment = datetime.fromtimestamp(0, UTC)
        with contextlib.suppress(TypeError, ValueError, OverflowError, OSError):
            moment = datetime.fromtimestamp(row["accepted"], UTC)
        return RunSummary(
            id=str(row["id"]),
            name=str(row["name"]),
            status="failed",
            options=RunOptions(),
            accepted=moment,
            started=None,
            ended=moment,
            error="this run is damaged: its row in runs.db cannot be read",
        )


def _sync_folder(folder: Path) -> None:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)


def _connect(path: Path) -> sqlite3.Connection:
    connection = sqlite3.connect(path, _LOCK_SECONDS, isolation_level=None)
    connection.row_factory = sqlite3.Row
    connection.text_factory = lambda text: text.decode(errors="replace")
    connection.execute("PRAGMA synchronous = FULL")
    # The journal keeps its room between writes, so most of them succeed on a full disk. And unlike
    # with a write-ahead log, the database's own file holds every run.
    connection.execute("PRAGMA journal_mode = PERSIST").fetchall()
    return connection


class RunStore:
    def __init__(self, data: Path) -> None:
        self.data = data.absolute()
        self._path = data / "runs.db"
        self._folders = data / "runs"
        self.incoming = data / "incoming"  # requests that have not been accepted yet
        self._own = threading.local()

    def open(self) -> None:
        """Make or check the database, and drop the requests that a killed server was reading."""
        shutil.rmtree(self.incoming, ignore_errors=True)
        try:
            for folder in (self.incoming, self._folders):
                folder.mkdir(exist_ok=True)
            folders = {folder.name for folder in self._folders.iterdir()}
            self._prepare_database(has_runs=bool(folders))
            known = {run for (run,) in self._execute("SELECT id FROM runs")}
        except (OSError, sqlite3.DatabaseError) as error:
            if is_for_lack_of_room(error):
                text = "its disk is full; make room on it, and start again"
                raise error_at(self._path, text, kind="unwritable") from None
            text = f"{error}; restore it, or give --data a new folder"
            raise error_at(self._path, text, kind="unreadable") from None
        # They may be all that is left of runs that a restored or damaged database has forgotten.
        if unknown := sorted(folders - known):
            logger.warning(
                "%s has folders that %s does not list. They are left as they are: %s",
                *(self._folders, self._path.name, some(unknown)),
            )

    def _prepare_database(self, has_runs: bool) -> None:
        version = self._execute("PRAGMA user_version").fetchone()[0]
        if version > FORMAT_VERSION:
            text = "was written by a later fabsched; upgrade fabsched"
            raise error_at(self._path, text, kind="unreadable")
        if has_runs and not self._execute("PRAGMA table_info(runs)").fetchall():
            raise sqlite3.DatabaseError(f"is empty, though {self._folders} holds runs")
        if self._execute("PRAGMA quick_check(1)").fetchall()[0][0] != "ok":
            raise sqlite3.DatabaseError("is damaged")
        if version < FORMAT_VERSION:
            self._execute(_TABLE)
            self._execute("CREATE INDEX IF NOT EXISTS by_status ON runs (status)")
            self._execute(f"PRAGMA user_version = {FORMAT_VERSION}")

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
        inserted = 0
        try:
            inserted = self._execute(
                "INSERT INTO runs (id, name, options, figures, accepted) SELECT ?, ?, ?, ?, ? "
                "WHERE (SELECT count(*) FROM runs WHERE status = 'queued') < ?",
                *(run, name, given, figures, time.time(), room),
            ).rowcount
        finally:
            if not inserted:
                shutil.rmtree(self.folder(run), ignore_errors=True)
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
        # RETURNING would save the second statement, but RHEL 9's SQLite is too old for it.
        self._execute(
            "UPDATE runs SET status = 'running', started = coalesce(started, ?), "
            "attempts = attempts + 1 WHERE id = ?",
            *(time.time(), run),
        )
        rows = self._execute("SELECT attempts FROM runs WHERE id = ?", run).fetchall()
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
        try:
            self._execute("DELETE FROM runs WHERE id = ?", run)
        except sqlite3.OperationalError as error:
            if not is_for_lack_of_room(error):
                raise
            # SQLite needs room even to delete.
            shutil.rmtree(self.folder(run), ignore_errors=True)
            self._execute("DELETE FROM runs WHERE id = ?", run)
        shutil.rmtree(self.folder(run), ignore_errors=True)

    def remove_old(self, keep_runs: int, keep_days: int) -> None:
        """Remove finished runs that are older than the days, or not among the newest."""
        query = "SELECT id, ended FROM runs WHERE typeof(ended) = 'real' ORDER BY ended DESC"
        for rank, (run, ended) in enumerate(self._execute(query).fetchall()):
            if rank >= keep_runs or ended < time.time() - keep_days * _DAY:
                self.remove(run)

    def _execute(self, statement: str, *values: Any) -> sqlite3.Cursor:
        """Each statement is a transaction of its own, on this thread's connection."""
        if not hasattr(self._own, "connection"):
            self._own.connection = _connect(self._path)
        cursor: sqlite3.Cursor = self._own.connection.execute(statement, values)
        return cursor
