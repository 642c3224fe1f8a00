"""The routes under `/api/v1`."""

import asyncio
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from pathlib import Path
from typing import Annotated, Literal, TypeVar
from urllib.parse import quote

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse, StreamingResponse

from coordinator.resources import local_cores
from fabsched.service.actuals import compare_request
from fabsched.service.bodies import Bodies
from fabsched.service.cases import check_cases, figures_of_cases, latest_cases, queue_cases
from fabsched.service.description import (
    UPLOAD_REFUSALS,
    actuals_body,
    cases_body,
    gives,
    refusals,
    request_body,
)
from fabsched.service.disk import DISK_IS_FULL, has_room
from fabsched.service.file_kinds import kind_of_request
from fabsched.service.guard import API, COOKIE, cookie_for
from fabsched.service.inspection import inspect_request
from fabsched.service.intake import check_request
from fabsched.service.isolation import Isolation
from fabsched.service.mapping_endpoints import MappingEndpoints
from fabsched.service.models import (
    Accepted,
    CaseRun,
    Compared,
    Inspection,
    RunSummary,
    ServiceState,
)
from fabsched.service.options import ServiceOptions
from fabsched.service.preview import preview_request
from fabsched.service.refusals import RefusedError
from fabsched.service.results import DamagedRunError, document, schedule_bytes
from fabsched.service.run_view import run_view
from fabsched.service.store import SCHEDULE, RunStore
from fabsched.service.uploads import kept_files

Value = TypeVar("Value")

_POLL_SECONDS = 0.05
_KEEP_ALIVE_SECONDS = 15
_STOP_SECONDS = 5
_FULL = "The queue is full. Try again when a run has ended."
_EVENTS = "text/event-stream"
_GONE = "There is no such run. It may have been removed."
_MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def _attachment(name: str, suffix: str) -> str:
    plain = "".join(letter if letter.isalnum() or letter in " -_" else "_" for letter in name[:80])
    return f"attachment; filename=\"plan.{suffix}\"; filename*=UTF-8''{quote(plain)}.plan.{suffix}"


class Endpoints:
    """Reading a row is quick, and is done on the event loop. Writing waits for the disk."""

    def __init__(
        self,
        options: ServiceOptions,
        store: RunStore,
        isolation: Isolation,
        state: Callable[[], ServiceState],
        token: str | None,
    ) -> None:
        self._options = options
        self._store = store
        self._isolation = isolation
        self._state = state
        self._token = token
        self._bodies = Bodies(store.incoming)
        self.is_closing = False
        self._data = store.data
        self.router = api = APIRouter(prefix=API, responses=refusals(401, 403))
        api.get("/ready", responses={503: {"model": ServiceState}})(self.ready)
        api.post("/session", status_code=204)(self.session)
        api.post(
            "/inspect",
            responses=refusals(*UPLOAD_REFUSALS) | {422: {"model": Inspection}},
            openapi_extra=request_body(with_run_options=False),
        )(self.inspect)
        api.post(
            "/runs",
            status_code=202,
            responses=refusals(*UPLOAD_REFUSALS),
            openapi_extra=request_body(with_run_options=True),
        )(self.submit)
        api.get("/runs")(self.runs)
        found = refusals(404)
        written = refusals(404, 409, 410)
        stream = found | gives(_EVENTS)
        formats = written | gives(*_MEDIA_TYPES.values())
        api.get("/runs/{id}", responses=found)(self.run)
        api.delete("/runs/{id}", status_code=204, responses=found)(self.delete)
        api.post("/runs/{id}/stop", responses=found)(self.stop)
        api.get("/runs/{id}/events", response_class=StreamingResponse, responses=stream)(
            self.events
        )
        api.get("/runs/{id}/schedule", responses=formats)(self.schedule)
        api.get("/runs/{id}/report", response_class=HTMLResponse, responses=written)(self.report)
        uploaded = written | refusals(*UPLOAD_REFUSALS)
        cases = "/runs/{id}/cases"
        api.post(cases, status_code=202, responses=uploaded, openapi_extra=cases_body())(
            self.submit_cases
        )
        api.get(cases, responses=refusals(404, 410))(self.cases)
        api.post("/runs/{id}/compare", responses=uploaded, openapi_extra=actuals_body())(
            self.compare
        )
        MappingEndpoints(api, self._data, self._bodies, isolation)
        # These serve the page. They are not part of the API, and may change.
        api.post("/preview", include_in_schema=False)(self.preview)
        api.post("/file-kind", include_in_schema=False)(self.file_kind)
        api.get("/runs/{id}/chart", include_in_schema=False)(self.chart)
        api.get("/runs/{id}/files/{kind}", include_in_schema=False)(self.file)

    async def ready(self, response: Response) -> ServiceState:
        """200 while Ray is warm, and the queue and the disk have room."""
        state = self._state()
        if not has_room(self._data):
            state = state.model_copy(update={"ready": False, "detail": DISK_IS_FULL})
        elif state.ready and self._store.queued() >= self._options.max_queued:
            state = state.model_copy(update={"ready": False, "detail": _FULL})
        response.status_code = 200 if state.ready else 503
        return state

    async def session(self, request: Request, response: Response) -> None:
        """Exchange the token for a cookie, which a browser also sends with downloads."""
        if self._token:
            is_secure = request.headers.get("origin", "").startswith("https:")
            cookie = cookie_for(self._token)
            # It must also go with a link from a mail. The guard refuses all else from elsewhere.
            response.set_cookie(COOKIE, cookie, secure=is_secure, httponly=True, samesite="lax")

    async def inspect(self, request: Request, response: Response) -> Inspection:
        """How the files would be read. It is 422 if there are errors or open questions."""
        found = await self._read(request, inspect_request, self._cores())
        response.status_code = 422 if found.errors else 200
        return found

    async def submit(self, request: Request, response: Response) -> Accepted:
        """Queue a run. It is on disk before this answers."""
        room = self._options.max_queued
        async with self._bodies.saved(request) as body:
            if self._store.queued() >= room:
                raise RefusedError(429, _FULL)
            checked = await self._isolation.call(check_request, *body, self._data, self._cores())
            run = await asyncio.to_thread(
                self._store.accept,
                checked.files,
                checked.name,
                checked.options,
                checked.warnings,
                room,
            )
            if not run:
                raise RefusedError(429, _FULL)
        response.headers["Location"] = f"runs/{run}"
        return Accepted(id=run, warnings=checked.warnings, findings=checked.findings)

    def runs(self, limit: Annotated[int, Query(ge=1, le=10**6)] = 2000) -> list[RunSummary]:
        """The runs, newest first."""
        return self._store.newest(limit)

    async def run(self, id: str) -> RunSummary:
        """A run's status, with its figures so far."""
        if not (run := self._store.find(id)):
            raise RefusedError(404, _GONE)
        return run

    async def delete(self, id: str) -> None:
        """Remove a run and its files. One that is running is ended."""
        await asyncio.to_thread(self._store.remove, (await self.run(id)).id)

    async def stop(self, id: str) -> RunSummary:
        """End a run, which keeps its best schedule. This waits up to 5 s for that."""
        await asyncio.to_thread(self._store.request_stop, (await self.run(id)).id)
        given_up = time.monotonic() + _STOP_SECONDS
        run = await self.run(id)
        while not run.ended and time.monotonic() < given_up:
            await asyncio.sleep(_POLL_SECONDS)
            run = await self.run(id)
        return run

    async def events(self, id: str) -> StreamingResponse:
        """Server-sent events: the run as JSON whenever it has changed, until it has ended.

        The stream also closes if the run is removed or the service stops, so look at `ended`.
        """
        await self.run(id)
        headers = {"X-Accel-Buffering": "no"}  # or nginx would hold the events back
        return StreamingResponse(self._changes(id), headers=headers, media_type=_EVENTS)

    async def schedule(self, id: str, format: Literal["json", "csv", "xlsx"] = "json") -> Response:
        """The best schedule so far, as schedule JSON or as a dispatch list."""
        if format == "json":
            content = await self._of_schedule(
                id, lambda run: asyncio.to_thread(schedule_bytes, run)
            )
            return Response(content, media_type=_MEDIA_TYPES[format])
        headers = {"Content-Disposition": _attachment((await self.run(id)).name, format)}
        content = await self._document(id, document, format)
        return Response(content, headers=headers, media_type=_MEDIA_TYPES[format])

    async def report(self, id: str) -> HTMLResponse:
        """The report of the best schedule so far."""
        return HTMLResponse(await self._document(id, document, "report"))

    async def submit_cases(self, id: str, request: Request) -> list[CaseRun]:
        """Queue a run for the base and for each what-if case. All start from this run's plan."""

        async def queue(_: Path) -> None:
            async with self._bodies.saved(request) as body:
                facts = self._data, id, self._cores()
                cases = await self._isolation.call(check_cases, *body, *facts)
                room = self._options.max_queued
                await asyncio.to_thread(queue_cases, self._store, id, cases, room)

        await self._of_schedule(id, queue)
        return await self.cases(id)

    async def cases(self, id: str) -> list[CaseRun]:
        """The cases that were last sent for this run, after their base."""
        runs = latest_cases(self._store, (await self.run(id)).id)
        kept = {name: run for name, run in runs.items() if run}
        figures = {}
        # Reading the results any earlier would take CPU time from the later cases.
        if kept and all(run.ended for run in kept.values()):
            done = {name: run.id for name, run in kept.items() if run.status == "done"}
            folders = {name: self._store.folder(run) for name, run in done.items()}
            figures = await self._isolation.call(figures_of_cases, folders)
        return [
            CaseRun(name=name, run=run, figures=figures.get(name)) for name, run in runs.items()
        ]

    async def compare(self, id: str, request: Request) -> Compared:
        """Score what has really run, and how closely it followed this run's plan."""
        return await self._of_schedule(id, lambda run: self._read(request, compare_request, run))

    async def preview(self, request: Request) -> Response:
        return Response(await self._read(request, preview_request), media_type="application/json")

    async def file_kind(self, request: Request) -> Response:
        return JSONResponse((await self._read(request, kind_of_request))._asdict())

    async def chart(self, id: str) -> Response:
        content = await self._document(id, run_view, (await self.run(id)).options)
        return Response(content, media_type="application/json")

    async def file(self, id: str, kind: str) -> Response:
        if not (path := kept_files(self._store.folder((await self.run(id)).id)).get(kind)):
            raise RefusedError(404, "The run has no such file.")
        return FileResponse(path, media_type="application/octet-stream", filename=kind)

    def _cores(self) -> int:
        return self._state().cores or local_cores()

    async def _read(self, request: Request, reader: Callable[..., Value], *facts: object) -> Value:
        async with self._bodies.saved(request) as body:
            return await self._isolation.call(reader, *body, self._data, *facts)

    async def _document(self, id: str, writer: Callable[..., bytes], detail: object) -> bytes:
        return await self._of_schedule(id, lambda run: self._isolation.call(writer, run, detail))

    async def _of_schedule(self, id: str, make: Callable[[Path], Awaitable[Value]]) -> Value:
        """`make` is given the folder of a run that has a schedule."""
        run = await self.run(id)
        folder = self._store.folder(run.id)
        try:
            if (folder / SCHEDULE).exists():
                return await make(folder)
            if run.status == "done":
                raise DamagedRunError(SCHEDULE)
            raise RefusedError(409, f"The run has no schedule: it is {run.status}.")
        except (OSError, RefusedError):
            await self.run(id)  # it may have been removed meanwhile
            raise

    async def _changes(self, id: str) -> AsyncIterator[str]:
        last = None
        sent = time.monotonic()
        while (run := self._store.find(id)) and not self.is_closing:
            if run != last or time.monotonic() > sent + _KEEP_ALIVE_SECONDS:
                yield f"data: {run.model_dump_json()}\n\n"
                last = run
                sent = time.monotonic()
            if run.ended:
                return
            await asyncio.sleep(_POLL_SECONDS)
