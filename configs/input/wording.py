"""Findings as the command line words them, with each answer as an option."""

import logging
from collections.abc import Iterator
from typing import Any

from configs.input.finding import Answer, Finding, flag

logger = logging.getLogger("fabsched")

_MAX_WORD = 60


def shortened(word: str) -> str:
    """A cell's text on one short line."""
    return " ".join(word[:_MAX_WORD].split())


def _unit_details(meaning: dict[str, Any]) -> list[str]:
    unit = meaning.get("unit")
    per = meaning.get("per")
    if meaning.get("rate"):
        return [f"{per}s per {'hour' if unit == 'h' else unit}"]
    if unit:
        return [unit, f"per {per}"] if per else [unit]
    return [f"in {per}s"] if per else []


def _details(meaning: dict[str, Any], example: object) -> Iterator[str]:
    """`example` is shown for a word whose meaning the user has to choose."""
    yield from _unit_details(meaning)
    if name := meaning.get("name"):
        yield f"named {name}"
    if clock := meaning.get("clock"):
        yield clock
    if day := meaning.get("day"):
        yield f"{day} of day"
    if urgent := meaning.get("urgent"):
        yield f"{urgent} is urgent"
    for heading in meaning.get("applies_to", ()):
        yield f"of {heading}"
    for word, value in meaning.get("words", {}).items():
        yield f"{shortened(word)}={example}" if value is None else f"{word}={value}"


def as_option(answer: Answer) -> str:
    option = flag(answer.option)
    value = answer.value
    if value is None:
        return option
    if isinstance(value, dict):
        example = answer.choices[0] if answer.choices else 1
        meaning = ", ".join([value["role"], *_details(value, example)])
        return f'{option} "{answer.target or "HEADING"}={meaning}"'
    return f"{option} {value}" if answer.target is None else f'{option} "{answer.target}={value}"'


def message_of(finding: Finding) -> str:
    """Its text and its answers, without its place."""
    options = [as_option(answer) for answer in finding.answers]
    usual = "{text}; give {answers}" if options else "{text}"
    template = finding.template or usual
    return template.format(*options, text=finding.text, answers=" or ".join(options))


def line_of(finding: Finding) -> str:
    return ": ".join([*finding.place.parts(), message_of(finding)])


def log_warning(finding: Finding) -> None:
    logger.warning("%s", line_of(finding))
