"""Waiting for room on the data folder's disk, so that a full disk only delays the work."""

import errno
import logging
import shutil
import sqlite3
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

logger = logging.getLogger("fabsched")

Value = TypeVar("Value")

DISK_IS_FULL = "The server's disk is full. Remove some runs, or tell who runs it."

_LEAST_FREE_BYTES = 10**6
_RETRY_SECONDS = 0.5


def has_room(folder: Path) -> bool:
    return shutil.disk_usage(folder).free >= _LEAST_FREE_BYTES


def is_for_lack_of_room(error: Exception) -> bool:
    if isinstance(error, OSError):
        return error.errno in (errno.ENOSPC, errno.EDQUOT)
    return getattr(error, "sqlite_errorcode", None) == sqlite3.SQLITE_FULL


def once_there_is_room(write: Callable[[], Value]) -> Value:
    """Call `write`, and again for as long as the disk is too full for it."""
    has_warned = False
    while True:
        try:
            return write()
        except (OSError, sqlite3.Error) as error:
            if not is_for_lack_of_room(error):
                raise
        if not has_warned:
            logger.warning("The disk of the data folder is full. The runs wait for room.")
            has_warned = True
        time.sleep(_RETRY_SECONDS)
