"""`fabsched upload`."""

from contextlib import closing
from pathlib import Path

from fabsched.commands.terminal import say
from fabsched.tracking.outbox import waiting
from fabsched.tracking.uploader import Uploader, UploadError, announcer

# A failure may be caused by one record. After this many unexplained ones in a row, assume that
# the store is at fault and stop.
_MAX_FAILURES_IN_A_ROW = 3


def upload_records(records: list[Path] | None) -> bool:
    paths = records or waiting()
    left = paths[::-1]
    uploaded = 0
    failures = 0
    while left and failures < _MAX_FAILURES_IN_A_ROW:
        with closing(Uploader(announcer())) as uploader:
            try:
                while left:
                    path = left.pop()
                    uploader.upload(path)
                    uploaded = uploaded + 1
                    failures = 0
            except UploadError as error:
                failures += not error.store_works
                say(f"error: {path}: was not uploaded: {error}")
    say(f"Uploaded {uploaded} of {len(paths)} waiting runs.")
    return uploaded == len(paths)
