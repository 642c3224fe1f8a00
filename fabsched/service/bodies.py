"""Saving a request's body to disk, within limits on its size and on the time that it takes."""

import asyncio
import contextlib
import shutil
import tempfile
from collections.abc import AsyncIterator
from pathlib import Path

from starlette.requests import ClientDisconnect, Request

from configs.input.text import MAX_FILE_BYTES
from fabsched.service.refusals import RefusedError
from fabsched.service.submission import BODY

_MAX_BYTES = MAX_FILE_BYTES + 10**6  # with room for a form's fields
_MAX_SECONDS = 300
_MAX_AT_ONCE = 100


class Bodies:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._open = 0

    @contextlib.asynccontextmanager
    async def saved(self, request: Request) -> AsyncIterator[tuple[Path, str]]:
        """Yield a new folder that holds the body, and its type. The folder is then removed."""
        if self._open >= _MAX_AT_ONCE:
            raise RefusedError(429, "Too many uploads are under way. Try again in a moment.")
        folder = Path(tempfile.mkdtemp(dir=self._folder))
        self._open += 1
        try:
            await _save(request, folder / BODY)
            yield folder, request.headers.get("content-type", "")
        finally:
            self._open -= 1
            await asyncio.to_thread(shutil.rmtree, folder, ignore_errors=True)


async def _save(request: Request, path: Path) -> None:
    too_large = RefusedError(413, f"A request may have {MAX_FILE_BYTES // 10**6} MB at most.")
    if int(request.headers.get("content-length", 0)) > _MAX_BYTES:
        raise too_large
    try:
        with path.open("wb") as file:
            async with asyncio.timeout(_MAX_SECONDS):
                async for chunk in request.stream():
                    if file.tell() + len(chunk) > _MAX_BYTES:
                        raise too_large
                    file.write(chunk)
    except (TimeoutError, ClientDisconnect):
        raise RefusedError(408, f"The upload did not end within {_MAX_SECONDS} s.") from None
