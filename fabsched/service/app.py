"""The web application: the routes, the page's files, and the answers to errors."""

import logging
import sqlite3
from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, JSONResponse

from configs.input.errors import error_at
from fabsched.output.report import CHART_FILES, REPORT_FOLDER
from fabsched.service.description import complete_description
from fabsched.service.disk import DISK_IS_FULL, is_for_lack_of_room
from fabsched.service.endpoints import Endpoints
from fabsched.service.guard import to_the_page
from fabsched.service.refusals import RefusedError, bad_input
from fabsched.version import __version__

logger = logging.getLogger("fabsched")

_HERE = Path(__file__).parent
_POLICY = (
    "default-src 'self'; img-src 'self' data:; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'"
)
_MEDIA_TYPES = {".js": "text/javascript", ".css": "text/css"}


async def _answer_error(request: Request, error: Exception) -> Response:
    if redirect := to_the_page(request):
        return redirect
    if isinstance(error, RequestValidationError):
        error = bad_input(*(error_at(str(e["loc"][-1]), e["msg"]) for e in error.errors()))
    elif is_for_lack_of_room(error):
        error = RefusedError(503, DISK_IS_FULL)
    elif not isinstance(error, RefusedError):
        logger.warning("A request failed on the data folder: %s", error)
        cause = getattr(error, "strerror", None) or error
        error = RefusedError(503, f"The server cannot use its disk ({cause}). Tell who runs it.")
    assert isinstance(error, RefusedError)
    headers = {"Retry-After": "2"} if error.status in (409, 429) else None
    return JSONResponse(error.refusal.model_dump(), error.status, headers)


def _add_page(app: FastAPI) -> None:
    # A request picks from this table, and so never names a path.
    files = {
        path.relative_to(_HERE / part).as_posix(): path
        for part in ("page", "examples")
        for path in (_HERE / part).rglob("*.*")
    }
    files |= {name: REPORT_FOLDER / name for name in (*CHART_FILES, "style.css")}
    chart = (REPORT_FOLDER / "gantt.html").read_text("utf-8")
    page = files.pop("index.html").read_text("utf-8").replace("<!-- gantt.html -->", chart)

    @app.get("/", include_in_schema=False)
    async def index() -> Response:
        return HTMLResponse(page, headers={"Content-Security-Policy": _POLICY})

    @app.get("/static/{name:path}", include_in_schema=False)
    async def static(name: str) -> Response:
        if name not in files:
            raise RefusedError(404, "There is no such file.")
        return FileResponse(files[name], media_type=_MEDIA_TYPES.get(files[name].suffix))


def make_app(endpoints: Endpoints, has_token: bool) -> FastAPI:
    # FastAPI's own documentation pages load their scripts from elsewhere.
    app = FastAPI(title="fabsched", version=__version__, docs_url=None, redoc_url=None)
    app.include_router(endpoints.router)
    for kind in (RefusedError, RequestValidationError, OSError, sqlite3.DatabaseError):
        app.add_exception_handler(kind, _answer_error)
    _add_page(app)
    complete_description(app, has_token)
    return app
