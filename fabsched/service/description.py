"""What FastAPI cannot work out of the OpenAPI description.

It describes only what it parses itself, and the request bodies are parsed in another process.
"""

from http import HTTPStatus
from typing import Any

from fastapi import FastAPI

from configs.read_options import PLAIN_OPTIONS
from fabsched.service.actuals import ACTUALS_FIELD, ACTUALS_OPTIONS
from fabsched.service.models import CasesRequest, Refusal, RunOptions, RunRequest
from fabsched.service.submission import FILE_FIELDS, MAPPING_NAME, REPEATED_FIELDS

Responses = dict[int | str, dict[str, Any]]

UPLOAD_REFUSALS = (408, 413, 429, 503)

_REFERENCE = "#/components/schemas/{model}"


def refusals(*statuses: int) -> Responses:
    """They are JSON, whatever the route gives when it succeeds."""
    schema = {"$ref": _REFERENCE.format(model=Refusal.__name__)}
    return {
        status: {
            "description": HTTPStatus(status).phrase,
            "content": {"application/json": {"schema": schema}},
        }
        for status in (*statuses, 422)
    }


def gives(*media_types: str) -> Responses:
    return {200: {"content": {name: {} for name in media_types}}}


def request_body(*, with_run_options: bool) -> dict[str, Any]:
    texts = [*PLAIN_OPTIONS, MAPPING_NAME]
    if with_run_options:
        texts += RunOptions.model_fields
    form: dict[str, Any] = {name: {"type": "string", "format": "binary"} for name in FILE_FIELDS}
    form |= {name: {"type": "string"} for name in texts}
    form |= {name: {"type": "array", "items": {"type": "string"}} for name in REPEATED_FIELDS}
    form["answers"] = {"type": "string", "description": "A JSON list of `Answer`s, filled in."}
    content = {
        "application/json": {"schema": {"$ref": "#/components/schemas/RunRequest"}},
        "multipart/form-data": {"schema": {"type": "object", "properties": form}},
    }
    return {"requestBody": {"required": True, "content": content}}


def cases_body() -> dict[str, Any]:
    schema = {"$ref": _REFERENCE.format(model=CasesRequest.__name__)}
    return {"requestBody": {"required": True, "content": {"application/json": {"schema": schema}}}}


def actuals_body() -> dict[str, Any]:
    form: dict[str, Any] = {ACTUALS_FIELD: {"type": "string", "format": "binary"}}
    form |= {name: {"type": "string"} for name in ACTUALS_OPTIONS}
    form["column"] = {"type": "array", "items": {"type": "string"}}
    schema = {"type": "object", "properties": form, "required": [ACTUALS_FIELD]}
    content = {"multipart/form-data": {"schema": schema}}
    return {"requestBody": {"required": True, "content": content}}


def _refusal_schema() -> dict[str, Any]:
    """Those that it refers to are there already, since an inspection has them too."""
    schema = Refusal.model_json_schema(ref_template=_REFERENCE)
    del schema["$defs"]
    return schema


def complete_description(app: FastAPI, has_token: bool) -> None:
    description = app.openapi()  # FastAPI keeps this object, and serves it
    components = description["components"]
    for model in (RunRequest, CasesRequest):
        request = model.model_json_schema(ref_template=_REFERENCE)
        components["schemas"] |= request.pop("$defs") | {model.__name__: request}
    components["schemas"][Refusal.__name__] = _refusal_schema()
    if has_token:
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        description["security"] = [{"token": []}]
