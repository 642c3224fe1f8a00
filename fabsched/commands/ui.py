"""`fabsched ui`."""

import socket
import subprocess
import webbrowser

from configs.input.errors import InputError
from coordinator.processes import end_session, python_module
from fabsched.commands.signals import StopSignals
from fabsched.commands.terminal import on_terminal, say
from fabsched.tracking.store import database_file, mlflow_environment, tracking_uri

_HOST = "127.0.0.1"


def _is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((_HOST, port)) == 0


def _show(url: str) -> None:
    say(f"MLflow is at {url}")
    if on_terminal():
        webbrowser.open(url)


def serve(port: int) -> int:
    """Run MLflow's web interface until a signal arrives, and return the exit status.

    If the tracking URI is already a web server, only show its address.
    """
    uri = tracking_uri()
    if uri.startswith(("http://", "https://")):
        _show(uri)
        return 0
    database = database_file(uri)
    if database and not database.exists():
        raise InputError(
            f"{database}: no runs are tracked there yet; go to the folder in which "
            "`fabsched solve` ran, or set MLFLOW_TRACKING_URI"
        )
    if _is_listening(port):
        raise InputError(f"--port: {port} is in use; choose another")
    options = ["--backend-store-uri", uri, "--host", _HOST, "--port", str(port), "--workers", "1"]
    # MLflow starts its own server as `python -m`, which would import from the working folder.
    environment = mlflow_environment() | {"PYTHONSAFEPATH": "1"}
    command = [*python_module("mlflow"), "server", *options, "--uvicorn-opts=--log-level=warning"]
    with (
        StopSignals() as signals,
        subprocess.Popen(command, env=environment, start_new_session=True) as server,
    ):
        try:
            shown = False
            while server.poll() is None and not signals.stop.wait(0.2):
                if not shown and (shown := _is_listening(port)):
                    _show(f"http://{_HOST}:{port}")
        finally:
            end_session(server.pid)
    return signals.exit_status or 1
