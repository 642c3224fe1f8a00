"""Where runs are tracked, and the environment that makes MLflow quiet and bounds its waits."""

import contextlib
import math
import os
import re
from pathlib import Path
from urllib.parse import unquote

from coordinator.waiting import seconds_from

TIMEOUT_VARIABLE = "FABSCHED_TRACKING_TIMEOUT"
UI_HOST = "127.0.0.1"
UI_PORT = 5000

_SQLITE = "sqlite:///"
_TIMEOUT_SECONDS = 40.0
_MAX_TIMEOUT_SECONDS = 3600.0


def experiment_name() -> str:
    return os.environ.get("MLFLOW_EXPERIMENT_NAME") or "fabsched"


def _given_uri() -> str:
    return os.environ.get("MLFLOW_TRACKING_URI") or f"{_SQLITE}mlflow.db"


def store_name() -> str:
    """A name that tells this store from all others. It is no URL, as its path is not quoted."""
    if not (uri := _given_uri()).startswith(_SQLITE):
        return uri
    path, mark, query = uri.removeprefix(_SQLITE).partition("?")
    return f"{_SQLITE}{Path(path).absolute()}{mark}{query}"


def _misplaced_store() -> Path | None:
    """The store that 0.1.0 made elsewhere, for a working folder with `%` or `?` in its path."""
    meant = database_file(_given_uri())
    made = database_file(store_name())
    if not (meant and made) or meant == made or meant.exists():
        return None
    # A folder `Fab Plans` may have a store of its own. Artifacts here show that it is this one's.
    if "?" in str(meant) or meant.with_name("mlruns").is_dir():
        with contextlib.suppress(OSError), made.open("rb") as file:
            return made if file.read(6) == b"SQLite" else None
    return None


def tracking_uri() -> str:
    """`MLFLOW_TRACKING_URI`, or MLflow's usual file in the working folder.

    A relative path stays relative. The working folder's name may hold any character, and versions
    of SQLAlchemy disagree on how to quote it.
    """
    return store_name() if _misplaced_store() else _given_uri()


def database_file(uri: str) -> Path | None:
    if not uri.startswith(_SQLITE):
        return None
    path = uri.removeprefix(_SQLITE).partition("?")[0]
    if unquote(path) != path:
        from sqlalchemy import make_url

        path = make_url(uri).database or ""
    return Path(path).absolute()


def is_server(uri: str) -> bool:
    return uri.startswith(("http://", "https://"))


def without_passwords(text: str) -> str:
    """Remove the user and the password from every URL in the text."""
    return re.sub(r"://[^/\s]*@", "://", text)


def link_to(page: str, port: int = UI_PORT) -> str:
    """The address of a page of MLflow's interface: on the tracking server, or in `fabsched ui`."""
    uri = tracking_uri()
    root = without_passwords(uri).rstrip("/") if is_server(uri) else f"http://{UI_HOST}:{port}"
    return f"{root}/#/{page}"


def directions_to(page: str) -> str:
    return link_to(page) + ("" if is_server(tracking_uri()) else " (start `fabsched ui` first)")


def tracking_timeout() -> float:
    """The longest wait for one answer from the store."""
    return min(_MAX_TIMEOUT_SECONDS, seconds_from(TIMEOUT_VARIABLE, _TIMEOUT_SECONDS))


def mlflow_environment() -> dict[str, str]:
    # The process that waits for MLflow keeps the limit. MLflow's own is only a backstop.
    backstop = {"MLFLOW_HTTP_REQUEST_TIMEOUT": str(math.ceil(tracking_timeout()) + 5)}
    fixed = {
        # MLflow would repeat a request to create a run, even if the first one had succeeded.
        "MLFLOW_HTTP_REQUEST_MAX_RETRIES": "0",
        "MLFLOW_DISABLE_TELEMETRY": "true",
        "MLFLOW_DISABLE_AGENT_HINT": "1",
        "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false",
    }
    return backstop | dict(os.environ) | fixed
