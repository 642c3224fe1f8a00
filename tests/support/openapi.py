"""The service's OpenAPI description as lines of text, so that two releases can be compared.

`python -m tests.support.openapi` prints the description of this checkout.
"""

import json
import re
from pathlib import Path

from fabsched.service.app import make_app
from fabsched.service.endpoints import Endpoints
from fabsched.service.store import RunStore

_PROSE = ("description", "summary", "title")


def current_description():
    endpoints = Endpoints(None, RunStore(Path()), None, None, "token")
    return make_app(endpoints, has_token=True).openapi()


def _leaves(place, value, holds_names=False):
    """A list's members have no index, so that adding one changes no other line."""
    if isinstance(value, dict) and value:
        for key, member in value.items():
            if holds_names or key not in _PROSE:
                yield from _leaves(f"{place} {key}", member, key == "properties")
    elif isinstance(value, list):
        for member in value:
            name = member.get("name", "") if isinstance(member, dict) else ""
            yield from _leaves(f"{place} [{name}]", member)
    else:
        yield f"{place}: {json.dumps(value)}"


def _schemas_within(name, schemas):
    yield name
    for inner in re.findall(r'"#/components/schemas/(\w+)"', json.dumps(schemas[name])):
        yield from _schemas_within(inner, schemas)


def promised_lines(description):
    """All that a client may rely on. For a request, a newly required key is a change too."""
    schemas = description["components"]["schemas"]
    lines = {*_leaves("path", description["paths"]), *_leaves("", description["components"])}
    for name in _schemas_within("RunRequest", schemas):
        lines.add(f"{name} requires {sorted(schemas[name].get('required', ()))}")
    return lines


if __name__ == "__main__":
    print(json.dumps(current_description(), indent=1, sort_keys=True))
