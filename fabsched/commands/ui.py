"""`fabsched ui`."""

import socket
import subprocess
import tempfile
import webbrowser
from contextlib import closing

from configs.input.errors import error_at
from coordinator.messages import Notice, SearchError
from coordinator.processes import end_session, python_module
from coordinator.waiting import Wait
from fabsched.commands.signals import StopSignals
from fabsched.commands.terminal import on_terminal, say
from fabsched.tracking.store import (
    UI_HOST,
    database_file,
    experiment_name,
    is_server,
    link_to,
    mlflow_environment,
    tracking_uri,
    without_passwords,
)
from fabsched.tracking.uploader import Uploader, UploadError, announcer

_START_SECONDS = 180
_FIRST_NOTE_SECONDS = 30


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((UI_HOST, port)) == 0


def _page_of_runs() -> str:
    with closing(Uploader(announcer())) as store:
        try:
            return store.page_of_experiment(experiment_name())
        except UploadError as error:
            say(f"warning: MLflow could not be asked for the experiment: {error}")
            return "experiments"


def _show(url: str) -> None:
    say(f"MLflow is at {url}")
    if on_terminal():
        webbrowser.open(url)


def serve(port: int) -> int:
    """Run MLflow's web interface until a signal arrives, and return the exit status.

    If the tracking URI is already a web server, only show the address of the runs.
    """
    if is_server(uri := tracking_uri()):
        _show(link_to(_page_of_runs()))
        return 0
    database = database_file(uri)
    if database and not database.exists():
        raise error_at(
            database,
            "no runs are tracked there yet; go to the folder in which "
            "`fabsched solve` ran, or set MLFLOW_TRACKING_URI",
            kind="missing",
        )
    if _is_listening(port):
        raise error_at("--port", f"{port} is in use; choose another", kind="conflict")
    options = ["--host", UI_HOST, "--port", str(port), "--workers", "1"]
    # MLflow starts its own server as `python -m`, which would import from the working folder. The
    # URI may hold a password, which other users could read in the arguments.
    environment = mlflow_environment() | {"PYTHONSAFEPATH": "1", "MLFLOW_BACKEND_STORE_URI": uri}
    command = [*python_module("mlflow"), "server", *options, "--uvicorn-opts=--log-level=warning"]
    with (
        StopSignals() as signals,
        tempfile.TemporaryFile("w+", errors="replace") as log,
        subprocess.Popen(
            command, env=environment, stdout=log, stderr=log, start_new_session=True
        ) as server,
    ):
        try:
            page = _page_of_runs()
            shown = False
            wait = Wait("MLflow's server to start", _START_SECONDS, "", _FIRST_NOTE_SECONDS)
            while server.poll() is None and not signals.stop.wait(0.2):
                if shown:
                    continue
                Notice(wait.check()).log()
                if shown := _is_listening(port):
                    _show(link_to(page, port))
        finally:
            end_session(server.pid)
        if not signals.exit_status:
            log.seek(0)
            last_words = without_passwords("".join(log.readlines()[-5:]))
            raise SearchError(f"MLflow's server has ended:\n{last_words}")
    return signals.exit_status
