"""Starting and killing helper processes."""

import contextlib
import ctypes
import os
import signal
import site
import sys
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path

import psutil

_PACKAGE_ROOT = str(Path(__file__).parent.parent)
_PR_SET_PDEATHSIG = 1
# A Unix socket path may have 107 bytes, and Ray adds about 70 to the path of its folder.
_LONGEST_TEMPORARY_ROOT = 20


def python_module(module: str) -> list[str]:
    """The command that runs `module` without the working folder on its import path."""
    return [sys.executable, "-P", "-m", module]


def importing_us(environment: Mapping[str, str]) -> dict[str, str]:
    """Copy `environment`, adding fabsched to `PYTHONPATH` unless it is in site-packages."""
    if _PACKAGE_ROOT in (*site.getsitepackages(), site.getusersitepackages()):
        return dict(environment)
    paths = filter(None, (_PACKAGE_ROOT, environment.get("PYTHONPATH")))
    return {**environment, "PYTHONPATH": os.pathsep.join(paths)}


def folder_for_sockets(root: str | None = None) -> Path:
    """A new private folder with a short path, in `root` or the temporary folder if that allows."""
    root = str(Path(root or tempfile.gettempdir()).absolute())
    usable = len(root) <= _LONGEST_TEMPORARY_ROOT and Path(root).is_dir()
    return Path(tempfile.mkdtemp(prefix="fab", dir=root if usable else "/tmp"))


def is_alive(process: psutil.Process) -> bool:
    """One that has ended counts as dead, even if its parent has not yet collected it."""
    with contextlib.suppress(psutil.Error):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _members(session: int) -> list[int]:
    members = []
    for pid in psutil.pids():
        with contextlib.suppress(OSError, psutil.Error):
            ours = pid != os.getpid() and os.getsid(pid) == session
            if ours and psutil.Process(pid).status() != psutil.STATUS_ZOMBIE:
                members.append(pid)
    return members


def end_session(session: int) -> None:
    """Kill every other process of a POSIX session, including those that lost their parent."""
    given_up = time.monotonic() + 5
    while (members := _members(session)) and time.monotonic() < given_up:
        for pid in members:
            with contextlib.suppress(OSError):
                os.kill(pid, signal.SIGKILL)
        time.sleep(0.01)


def wake_when_orphaned() -> None:
    """Have Linux continue this process when its parent dies.

    A helper ends itself when its pipe closes, which it cannot notice while it is stopped.
    """
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGCONT)
