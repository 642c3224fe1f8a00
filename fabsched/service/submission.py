"""Taking a request's body apart, whether it is JSON or a form with files.

This runs in a process of its own, whose working folder is the request's. Errors therefore name a
file as its sender does, and show no path of the server.
"""

import asyncio
import codecs
import json
import mmap
import re
from collections.abc import AsyncGenerator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, TypeAdapter, ValidationError
from python_multipart.multipart import parse_options_header
from starlette.datastructures import FormData, Headers, UploadFile
from starlette.formparsers import FormParser, MultiPartException, MultiPartParser

from configs.input.errors import describe, dotted, error_at, listing, suggest
from configs.input.finding import Answer, Warn
from configs.input.text import MAX_FILE_BYTES, decode
from configs.option_words import columns_from, sheets_from
from configs.read_options import PLAIN_OPTIONS, SIDE_FILES, ReadOptions
from fabsched.service.models import RunOptions
from fabsched.service.refusals import RefusedError
from fabsched.service.site_mappings import SiteMappings
from problem.formats.json_file import parse_json
from problem.formats.reading import Reading, begin_reading

BODY = "body"  # the file in the request's folder
SITE_LIST_FIELD = "baseline"
_EXPORT_FIELDS = ("instance", *SIDE_FILES, "mapping")
FILE_FIELDS = (*_EXPORT_FIELDS, SITE_LIST_FIELD)
REPEATED_FIELDS = ("column", "sheet")
MAPPING_NAME = "mapping_name"

_JSON_FIELDS = (
    "time_limit",
    "evaluations",
    "seed",
    "islands",
    "cores",
    "bound",
    "change_cost",
    "margin",
    "freeze",
    "track",
    "changes",
    "setup",
    "min_run",
    "fill_until",
    "strict",
)
_MAX_FIELDS = 2000
_MAX_NAME_LETTERS = 50
_ANSWERS = TypeAdapter(Annotated[list[Answer], Field(max_length=_MAX_FIELDS, fail_fast=True)])


@dataclass
class Submission:
    options: dict[str, Any] = field(default_factory=dict)  # for `RunOptions`, not yet validated
    data: Any = None  # the instance, if it came inside JSON
    files: dict[str, Path] = field(default_factory=dict)
    reading_options: dict[str, Any] = field(default_factory=dict)
    answers: list[Answer] = field(default_factory=list)

    def reading(self, warn: Warn) -> Reading | None:
        """None if no instance was sent."""
        files = dict(self.files)
        if main := files.pop("instance", None):
            files.pop(SITE_LIST_FIELD, None)
            options = ReadOptions.parse(self.reading_options | files, "options")
            return begin_reading(main, options, self.answers, warn)
        given = self.reading_options | {"answers": self.answers}
        if unused := [*files, *(key for key, value in given.items() if value)]:
            text = f"is missing, though {unused[0]} is given; send the file of jobs"
            raise error_at("instance", text, kind="missing")
        if self.data is None:
            return None
        return Reading(Path("instance"), self.data, ReadOptions(), None)


def _file_name(given: str, kind: str) -> Path:
    """A plain name, as near to the sender's as is safe. The readers go by its suffix."""
    name = re.split(r"[/\\]", given)[-1]
    name = "".join(filter(str.isprintable, name)).strip(". ")[-_MAX_NAME_LETTERS:] or kind
    while Path(name).exists():
        name = f"_{name}"
    return Path(name)


def _kind_of(field_name: str, upload: UploadFile, kinds: Sequence[str]) -> str:
    """A field such as `file` says nothing, so the file's name decides."""
    name = Path(upload.filename or "")
    by_name = "mapping" if name.suffix.lower() == ".toml" else name.stem.lower()
    if field_name in ("file", "files", "jobs"):
        return by_name if by_name in _EXPORT_FIELDS and by_name in kinds else kinds[0]
    if field_name not in kinds:
        raise error_at(
            "form",
            f"no file is called {field_name[:60]!r}; {suggest(field_name, kinds)}",
            kind="unknown_name",
        )
    return field_name


def _add_site_mapping(submission: Submission, mappings: SiteMappings, name: str) -> None:
    if "mapping" in submission.files:
        raise error_at(MAPPING_NAME, "is given beside another mapping; keep one", kind="conflict")
    if not (mapping := mappings.find(name)):
        names = [each.name for each in mappings.all()]
        advice = suggest(name, names) if names else "keep it first"
        text = f"no mapping is called {name[:60]!r}; {advice}"
        raise error_at(MAPPING_NAME, text, kind="unknown_name")
    path = submission.files["mapping"] = _file_name(name, "mapping")
    path.write_text(mapping.text, "utf-8")


def _from_form(form: FormData, mappings: SiteMappings, kinds: Sequence[str]) -> Submission:
    submission = Submission()
    repeated: dict[str, list[str]] = {name: [] for name in REPEATED_FIELDS}
    for name, value in form.multi_items():
        if isinstance(value, UploadFile):
            if not (value.filename or value.size):  # a browser sends its empty fields too
                continue
            if (kind := _kind_of(name, value, kinds)) in submission.files:
                known_kinds = ", ".join(kinds)
                text = f"has two files for {kind}; send each as what it holds, one of {known_kinds}"
                raise error_at("form", text, kind="conflict")
            if (value.size or 0) > MAX_FILE_BYTES:
                raise RefusedError(413, f"A file may have {MAX_FILE_BYTES // 10**6} MB at most.")
            path = _file_name(value.filename or "", kind)
            submission.files[kind] = path
            path.write_bytes(value.file.read())
        elif not value:
            continue
        elif name in kinds:
            raise error_at(name, f"is a text; attach the file itself, as with curl -F {name}=@FILE")
        elif name in repeated:
            repeated[name].append(value)
        elif name == MAPPING_NAME:
            _add_site_mapping(submission, mappings, value)
        elif name == "answers":
            submission.answers += _answers_in(value)
        elif name in PLAIN_OPTIONS or name in RunOptions.model_fields:
            target = submission.reading_options if name in PLAIN_OPTIONS else submission.options
            target[name] = _typed(value) if name in _JSON_FIELDS else value
        else:
            known = [*RunOptions.model_fields, *PLAIN_OPTIONS, *REPEATED_FIELDS]
            known += ["answers", MAPPING_NAME]
            raise error_at(
                "form", f"unknown field {name[:60]!r}; {suggest(name, known)}", kind="unknown_name"
            )
    try:
        submission.reading_options["columns"] = columns_from(repeated["column"])
    except ValueError as error:
        raise error_at("column", str(error)) from None
    submission.reading_options |= sheets_from(repeated["sheet"])
    return submission


def _answers_in(text: str) -> list[Answer]:
    try:
        return _ANSWERS.validate_json(text)
    except ValidationError as error:
        raise listing("answers", describe(error, lambda location: [dotted(location)])) from None


def _typed(text: str) -> Any:
    """What is no JSON stays a text, which its field then refuses in its own words."""
    try:
        return json.loads(text.lower() if text in ("True", "False") else text)
    except (ValueError, RecursionError):
        return text


async def _parse_form(content_type: str) -> FormData:
    async def chunks() -> AsyncGenerator[bytes, None]:
        with Path(BODY).open("rb") as body:
            while chunk := body.read(2**20):
                yield chunk
        yield b""

    headers = Headers({"content-type": content_type})
    if not content_type.lower().startswith("multipart/"):
        return await FormParser(headers, chunks()).parse()
    parser = MultiPartParser(headers, chunks(), max_files=len(FILE_FIELDS), max_fields=_MAX_FIELDS)
    form = await parser.parse()
    _require_closing_boundary(content_type)
    return form


def _require_closing_boundary(content_type: str) -> None:
    """Without it, the parser drops the last part and says nothing."""
    _, parameters = parse_options_header(content_type)
    with Path(BODY).open("rb") as body, mmap.mmap(body.fileno(), 0, prot=mmap.PROT_READ) as view:
        if view.rfind(b"--%s--" % parameters[b"boundary"]) < 0:
            raise ValueError("it ends before its closing boundary")


def read_submission(
    content_type: str, data: Path, kinds: Sequence[str] = FILE_FIELDS
) -> Submission:
    """`data` is the service's data folder, as an absolute path. `kinds` are the file fields."""
    with Path(BODY).open("rb") as body:
        start = body.read(100).removeprefix(codecs.BOM_UTF8).lstrip()
    # curl calls any data a form, unless it is told otherwise.
    is_json = start.startswith(b"{") or "form" not in content_type.lower()
    if is_json:
        request = Path("request")
        options = parse_json(request, decode(request, Path(BODY).read_bytes(), "utf-8"))
        if not isinstance(options, dict):
            raise error_at("request", 'should be a JSON object, such as {"instance": {...}}')
        return Submission(options, options.pop("instance", None))
    try:
        form = asyncio.run(_parse_form(content_type))
    except (MultiPartException, ValueError, LookupError) as error:
        raise error_at("form", f"cannot be read: {error}", kind="unreadable") from None
    return _from_form(form, SiteMappings(data), kinds)
