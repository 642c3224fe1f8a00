"""The child process that talks to MLflow.

It reads requests from standard input and writes answers to standard output, as one JSON object to
a line. A request has a `record` to upload or an `experiment` to find. Its answer has a `page` or an
`error`. In between, an empty object tells of each reply from a server.
"""

import json
import logging
import os
import re
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from pydantic import ValidationError

from coordinator.processes import wake_when_orphaned
from fabsched.tracking.store import tracking_uri, without_passwords
from fabsched.tracking.writer import RefusedRecordError, Writer, prepare_store

_PAUSE_BEFORE_RETRY_SECONDS = 1
_LOGIN_ADVICE = (
    "check MLFLOW_TRACKING_USERNAME and MLFLOW_TRACKING_PASSWORD, and that user's rights"
)


class _OnReply(logging.Handler):
    """urllib3 logs each reply. MLflow makes several requests in one call, and has no hook."""

    def __init__(self, callback: Callable[[], None]) -> None:
        super().__init__()
        self._callback = callback

    def emit(self, record: logging.LogRecord) -> None:
        self._callback()


def _described(error: Exception) -> str:
    text = without_passwords(" ".join(str(error).split())) or repr(error)
    if re.search(r"error code 40[13]|UNAUTHENTICATED|PERMISSION_DENIED", text):
        return f"the server refused the login; {_LOGIN_ADVICE}"
    return text if len(text) <= 300 else f"{text[:150]} ... {text[-150:]}"


def _answer(writer: Writer, request: dict[str, str], may_retry: bool = True) -> dict[str, object]:
    try:
        if "experiment" in request:
            return {"page": writer.page_of_experiment(request["experiment"])}
        return {"page": writer.move(Path(request["record"]))}
    except RefusedRecordError as error:
        return {"error": str(error), "store_works": True}
    except ValidationError:
        return {"error": "it is no record of a run, or is damaged", "store_works": True}
    except Exception as error:
        if "record" in request and not Path(request["record"]).exists():
            return {"page": "experiments"}  # another process has sent it
        if not may_retry:
            return {"error": _described(error)}
    time.sleep(_PAUSE_BEFORE_RETRY_SECONDS)
    return _answer(writer, request, may_retry=False)


def main() -> None:
    wake_when_orphaned()
    # MLflow prints links to standard output. Redirect them to standard error, and keep the original
    # stream for the answers to the parent.
    answers = os.fdopen(os.dup(1), "w", buffering=1)
    os.dup2(2, 1)
    replies = logging.getLogger("urllib3.connectionpool")
    replies.setLevel(logging.DEBUG)
    replies.addHandler(_OnReply(lambda: print("{}", file=answers)))
    uri = tracking_uri()
    writer = Writer(uri)
    # Create the store now: it takes seconds of CPU, which would disturb a study's timed runs later.
    with suppress(Exception):  # an error here recurs with the first request
        prepare_store(uri)
    for line in sys.stdin:
        print(json.dumps(_answer(writer, json.loads(line))), file=answers)


if __name__ == "__main__":
    main()
