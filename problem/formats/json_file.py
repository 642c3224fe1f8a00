"""Parsing JSON files, with size limits and with syntax errors that give the line and column."""

import json
from collections import Counter
from pathlib import Path
from typing import Any

from configs.input.errors import error_at
from configs.input.finding import place_of

_MAX_VALUES = 6_000_000
_MAX_CONTAINERS = 1_000_000


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuse a repeated key, where the standard parser would silently keep the last."""
    members = dict(pairs)
    if len(members) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        first, second = [value for name, value in pairs if name == key][:2]
        raise ValueError(
            f"key {key!r} is given twice, as {first!r:.40} and {second!r:.40}; keep one"
        )
    return members


def parse_json(path: Path, text: str) -> Any:
    if not text.strip():
        raise error_at(path, "is empty; it should hold a JSON object", kind="unreadable")
    # Limit memory before parsing: each value or container takes tens of bytes as a Python object,
    # however short it is in the file.
    if text.count(",") > _MAX_VALUES or text.count("{") + text.count("[") > _MAX_CONTAINERS:
        raise error_at(
            path,
            f"holds more than {_MAX_VALUES:,} values or {_MAX_CONTAINERS:,} lists and "
            "objects, the limits",
            kind="too_large",
        )
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        near = text[max(0, error.pos - 20) : error.pos + 20]
        place = place_of(path, f"line {error.lineno}, column {error.colno}")
        fault = f"is not valid JSON: {error.msg}, near {near!r}"
        raise error_at(place, fault, kind="unreadable") from None
    except RecursionError:
        raise error_at(
            path, "is nested too deeply to be an instance or a schedule", kind="too_large"
        ) from None
    except ValueError as error:
        raise error_at(path, str(error)) from None
