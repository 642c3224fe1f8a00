"""`fabsched upload`."""

from pathlib import Path

from fabsched.commands.terminal import say
from fabsched.tracking.outbox import UploadError, upload, waiting


def upload_records(records: list[Path] | None) -> bool:
    paths = records or waiting()
    failures = 0
    for path in paths:
        try:
            upload(path)
        except UploadError as error:
            failures += 1
            say(f"error: {path}: was not uploaded, and is kept: {error}")
    say(f"Uploaded {len(paths) - failures} of {len(paths)} waiting runs.")
    return not failures
