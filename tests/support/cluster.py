"""A real Ray head on loopback, started as a user would start one."""

import contextlib
import secrets
import socket
import subprocess
import sys
import tempfile
from pathlib import Path

from coordinator.cluster.environment import quiet_head_environment
from coordinator.processes import end_session
from tests.support.helpers import wait_until

# Two heads may run at once, so none takes Ray's fixed ports.
FREE_PORTS = ["--min-worker-port=0", "--max-worker-port=0", "--dashboard-agent-listen-port=0"]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextlib.contextmanager
def ray_head():
    """Yield the head's address, and the variables that a client needs."""
    with tempfile.TemporaryDirectory(dir="/tmp", prefix="fab") as home:
        client = {"RAY_AUTH_MODE": "token", "RAY_AUTH_TOKEN": secrets.token_hex(16)}
        client["RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER"] = "0"
        port, log = free_port(), Path(home, "head.log")
        command = [Path(sys.executable).with_name("ray"), "start", "--head", "--block"]
        command += [f"--port={port}", "--num-cpus=2", f"--temp-dir={home}"]
        command += ["--include-dashboard=false", "--object-store-memory=200000000"]
        command += FREE_PORTS
        with log.open("w") as output:
            head = subprocess.Popen(
                command,
                env=quiet_head_environment(Path(home)) | client | {"PYTHONUNBUFFERED": "1"},
                cwd=home,
                stdout=output,
                stderr=output,
                start_new_session=True,
            )
        try:
            wait_until(lambda: head.poll() is not None or "runtime started" in log.read_text())
            assert head.poll() is None, log.read_text()
            yield f"127.0.0.1:{port}", client
        finally:
            end_session(head.pid)
            head.wait()
