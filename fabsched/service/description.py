"""The OpenAPI description of the request bodies.

FastAPI describes only what it parses itself, and these are parsed in another process.
"""

from typing import Any

from fastapi import FastAPI

from configs.read_options import PLAIN_OPTIONS
from fabsched.service.models import RunOptions, RunRequest
from fabsched.service.submission import FILE_FIELDS, REPEATED_FIELDS


def request_body(*, with_run_options: bool) -> dict[str, Any]:
    texts = list(PLAIN_OPTIONS)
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


def complete_description(app: FastAPI, has_token: bool) -> None:
    description = app.openapi()  # FastAPI keeps this object, and serves it
    request = RunRequest.model_json_schema(ref_template="#/components/schemas/{model}")
    components = description["components"]
    components["schemas"] |= request.pop("$defs") | {"RunRequest": request}
    if has_token:
        components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
        description["security"] = [{"token": []}]
