"""Running the work of one request in a process of its own, with limits on time and memory.

A slow or hostile file then costs the server neither its interpreter lock nor its memory. The
processes are forked from one that has the readers loaded, so each starts in milliseconds.
"""

import asyncio
import atexit
import contextlib
import multiprocessing
import os
import resource
import shutil
import signal
import threading
import traceback
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from multiprocessing.connection import Connection
from typing import Any, TypeVar

import psutil

from configs.input.errors import InputError, error_at
from coordinator.processes import folder_for_sockets
from coordinator.resources import local_memory
from coordinator.waiting import seconds_from
from fabsched.service.refusals import RefusedError, bad_input

Value = TypeVar("Value")

_TIMEOUT_VARIABLE = "FABSCHED_READING_TIMEOUT"
_TIMEOUT_SECONDS = 120
_AT_ONCE = 8
# A process may address half of the machine's memory, kept within these two limits.
_MEMORY_BYTES = (3 * 2**30, 8 * 2**30)


def _child(
    answers: Connection, seconds: int, function: Callable[..., Any], *arguments: Any
) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.alarm(seconds + 1)  # ends it even if the server has been killed
    least, most = _MEMORY_BYTES
    _, hard = resource.getrlimit(resource.RLIMIT_AS)
    limit = max(least, min(most, local_memory() // 2))
    resource.setrlimit(resource.RLIMIT_AS, (limit if hard < 0 else min(limit, hard), hard))
    try:
        answer = function(*arguments)
    except RefusedError as error:
        answer = error
    except InputError as error:
        answer = bad_input(error)
    except MemoryError:
        answer = RefusedError(413, "It needs too much memory; send a smaller instance.")
    except OSError as error:
        answer = OSError(error.errno, error.strerror)
    except Exception:
        answer = RuntimeError(traceback.format_exc())
    answers.send(answer)


def _renew_forkserver() -> None:
    """Have the next process start a new forkserver, with its socket in a new folder.

    The system may have cleaned the old folder away. multiprocessing never looks, starts a new
    forkserver only once the old one has died, and has no public way to name the folder.
    """
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if "multiprocessing.forkserver" in " ".join(child.cmdline()):
                child.kill()
                os.waitid(os.P_PID, child.pid, os.WEXITED | os.WNOWAIT)
    folder = folder_for_sockets()
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    vars(multiprocessing.current_process())["_config"]["tempdir"] = str(folder)


class Isolation:
    def __init__(self) -> None:
        # multiprocessing would import from the working folder, where a `problem.py` may lie.
        os.environ["PYTHONSAFEPATH"] = "1"
        self._context = multiprocessing.get_context("forkserver")
        self._context.set_forkserver_preload(["fabsched.service.preloading"])
        self._seconds = round(seconds_from(_TIMEOUT_VARIABLE, _TIMEOUT_SECONDS))
        self._threads = ThreadPoolExecutor(_AT_ONCE)
        self._starting = threading.Lock()
        _renew_forkserver()
        self._run(os.getpid)  # so that no request waits for the imports

    async def call(self, function: Callable[..., Value], *arguments: object) -> Value:
        loop = asyncio.get_running_loop()
        return await loop.run_in_executor(self._threads, self._run, function, *arguments)

    def close(self) -> None:
        self._threads.shutdown(wait=False, cancel_futures=True)
        for process in multiprocessing.active_children():
            process.kill()

    def _run(self, function: Callable[..., Value], *arguments: object) -> Value:
        answers, theirs = self._context.Pipe(duplex=False)
        work = (theirs, self._seconds, function, *arguments)
        process = self._context.Process(target=_child, args=work, daemon=True)
        with answers:
            with theirs, self._starting:
                try:
                    process.start()
                except (FileNotFoundError, ConnectionError):
                    _renew_forkserver()
                    process.start()
            try:
                if not answers.poll(self._seconds):
                    process.kill()
                    raise RefusedError(
                        413, f"It was not done in {self._seconds} s; send a smaller file."
                    )
                answer: Value | Exception = answers.recv()
            except EOFError:
                text = "Its reader crashed. The file is damaged or too large; save it anew."
                raise bad_input(error_at("instance", text, kind="unreadable")) from None
        if isinstance(answer, Exception):
            raise answer
        return answer
