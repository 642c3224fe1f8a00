"""`fabsched serve`."""

import gc
import os
import socket
import subprocess
import threading
from contextlib import ExitStack, closing
from functools import partial

import uvicorn
from filelock import FileLock, Timeout

from configs.input.errors import error_at
from configs.settings import Settings
from coordinator.messages import SearchError
from coordinator.processes import importing_us, python_module
from fabsched.commands.signals import StopSignals
from fabsched.commands.terminal import say
from fabsched.service.app import make_app
from fabsched.service.endpoints import Endpoints
from fabsched.service.guard import Guard, is_loopback, read_token
from fabsched.service.isolation import Isolation
from fabsched.service.options import ServiceOptions
from fabsched.service.store import RunStore
from fabsched.service.worker_process import WorkerProcess

_SHUTDOWN_SECONDS = 3
_COLLECTION_THRESHOLD = 700


def _token(options: ServiceOptions) -> str | None:
    if options.token_file:
        return read_token(options.token_file)
    if options.allowed_hosts or not is_loopback(options.host):
        raise error_at(
            "--allow-host" if options.allowed_hosts else "--host",
            "other machines could use the "
            "service, so it needs a token; make one with `openssl rand -hex 32 > token`, and give "
            "--token-file token",
            kind="missing",
        )
    return None


def _claim_data(options: ServiceOptions, cleanup: ExitStack) -> RunStore:
    data = options.data
    try:
        data.mkdir(mode=0o700, parents=True, exist_ok=True)
        is_ours = (data / "runs.db").exists()
        if not is_ours and any((data / name).exists() for name in ("runs", "incoming")):
            raise error_at(
                data,
                "holds other files than a service's; give --data a new folder",
                kind="conflict",
            )
        cleanup.enter_context(FileLock(data / "server.lock", timeout=0))
    except Timeout:
        raise error_at(
            data, "another service is using it; give --data another", kind="conflict"
        ) from None
    except OSError as error:
        raise error_at(
            data, f"cannot hold runs: {error.strerror}; give --data", kind="unwritable"
        ) from None
    store = RunStore(data)
    store.open()
    return store


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        listener = socket.create_server((host, port), family=family, backlog=1024)
    except (OSError, TypeError) as error:
        raise error_at(
            None, f"cannot listen on {host}:{port}: {error}; check --host and --port"
        ) from None
    # Without this, an answer whose head and body are sent apart waits 40 ms.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _start_worker(options: ServiceOptions) -> subprocess.Popen[str]:
    return subprocess.Popen(
        [*python_module("fabsched.commands.service_worker"), options.model_dump_json()],
        env=importing_us(os.environ),
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
        start_new_session=True,  # Ctrl-C is for the server, which then ends the worker
    )


def serve_until_stopped(options: ServiceOptions) -> int:
    """Return the exit status. Runs that are under way go on at the next start."""
    token = _token(options)
    failures = []
    Settings.load(address=options.address)
    with StopSignals() as signals, ExitStack() as cleanup:

        def give_up(cause: str) -> None:
            failures.append(cause)
            signals.stop.set()

        listener = cleanup.enter_context(_listen(options.host, options.port))
        store = _claim_data(options, cleanup)
        worker = WorkerProcess(partial(_start_worker, options), say, give_up)
        cleanup.callback(worker.close)
        isolation = cleanup.enter_context(closing(Isolation()))
        endpoints = Endpoints(options, store, isolation, lambda: worker.state, token)
        app = Guard(make_app(endpoints, bool(token)), token, options.host, options.allowed_hosts)
        config = uvicorn.Config(
            app,
            log_level="error",
            ws="none",
            lifespan="off",
            server_header=False,
            timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
        )
        # Commands collect garbage rarely, to start sooner. Here, each connection leaves some.
        gc.freeze()
        gc.set_threshold(_COLLECTION_THRESHOLD)
        # On the main thread, uvicorn would take the signals over.
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        host = f"[{options.host}]" if ":" in options.host else options.host
        url = f"http://{host}:{listener.getsockname()[1]}/"
        say(f"fabsched is at {url} and keeps its runs in {options.data}")
        while thread.is_alive() and not signals.stop.wait(0.2):
            pass
        endpoints.is_closing = server.should_exit = True
        thread.join(2 * _SHUTDOWN_SECONDS)
    if not signals.exit_status:
        raise SearchError(failures[0] if failures else "the web server has ended")
    return signals.exit_status
