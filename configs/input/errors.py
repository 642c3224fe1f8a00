"""Errors for bad input, worded for the person who has to fix it."""

import difflib
import reprlib
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from configs.input.finding import Answer, Finding, FindingKind, Place, fault_at, place_of
from configs.input.wording import line_of

MAX_LISTED = 100
_MAX_COMPARED = 1000

Location = Sequence[int | str]


class InputError(ValueError):
    """A file, option or setting is wrong. The message says where, and how to fix it."""

    _findings: tuple[Finding, ...] = ()


def error_of(*findings: Finding, title: str = "") -> InputError:
    """An error whose message has a line for each finding, indented if it has a `title`."""
    lines = [line_of(finding) for finding in findings]
    error = InputError("\n  ".join([title, *lines]) if title else "\n".join(lines))
    error._findings = findings
    return error


def error_at(
    place: object, text: str, *answers: Answer, kind: FindingKind = "invalid", template: str = ""
) -> InputError:
    """An error with one finding. `place` is a `Place`, a path, a name or None."""
    return error_of(fault_at(place, text, *answers, kind=kind, template=template))


def findings_of(error: Exception) -> tuple[Finding, ...]:
    """An error that was made from a plain text has one finding, without a place."""
    if isinstance(error, InputError) and error._findings:
        return error._findings
    return (fault_at(None, str(error)),)


def fault_in(place: Place, error: Exception, value: str | None = None) -> Finding:
    """What a parser that knows no place has raised, at its place and with the `value` it got."""
    (fault,) = findings_of(error)
    text = fault.text if value is None else f"got {value[:60]!r}; {fault.text}"
    return replace(fault, place=place, text=text)


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    by_folded = {choice.casefold()[:100]: choice for choice in islice(known, _MAX_COMPARED)}
    matches = difflib.get_close_matches(word.casefold()[:100], by_folded, 1, cutoff)
    return by_folded[matches[0]] if matches else None


def suggest(word: str, known: Iterable[str]) -> str:
    """Name the nearest known word, or list the choices when none is near."""
    choices = list(known)
    if near := nearest(word, choices):
        return f"did you mean {near!r}?"
    return "use one of " + ", ".join(choices[:15]) + (", ..." if len(choices) > 15 else "")


def _inside(outer: Place, finding: Finding) -> Finding:
    within = (*outer.within, *finding.place.parts())
    return replace(finding, place=replace(outer, within=within))


def listing(source: object, faults: Sequence[Finding | str], placed: bool = False) -> InputError:
    """Build one `InputError` that lists the faults found in `source`.

    Set `placed` if each fault already names its file, so that a single fault is not prefixed with
    it again.
    """
    listed = [fault_at(None, each) if isinstance(each, str) else each for each in faults]
    if len(listed) == 1:
        return error_of(listed[0] if placed else _inside(place_of(source), listed[0]))
    if len(listed) > MAX_LISTED:
        rest = f"... and at least {len(faults) - MAX_LISTED} more"
        listed[MAX_LISTED:] = [fault_at(None, rest, kind="more_errors")]
    return error_of(*listed, title=f"{source}: {len(faults)} errors")


def readable_version(version: int, latest: int) -> int:
    """Refuse a file whose format is from a later release."""
    if version > latest:
        raise ValueError(f"got {version}, and this fabsched reads up to {latest}; upgrade fabsched")
    return version


def dotted(location: Location) -> str:
    return ".".join(str(part) for part in location)


def cut_after_faults(validate: Callable[[Any], object]) -> Callable[[Any], Any]:
    """Make a list validator that drops the rest of the list once it has seen many errors.

    Otherwise pydantic would keep an error for each of millions of invalid members. The invalid
    members seen so far stay in the list, so validation still fails on them.
    """

    def validated(members: Any) -> Any:
        if not isinstance(members, list | tuple):
            return members
        kept = []
        faults = 0
        for member in members:
            try:
                kept.append(validate(member))
            except ValidationError as error:
                kept.append(member)
                faults += error.error_count()
                if faults > 2 * MAX_LISTED:
                    break
        return kept

    return validated


def _faults_in(detail: Mapping[str, Any]) -> Sequence[Finding]:
    if detail["type"] == "value_error":
        return findings_of(detail["ctx"]["error"])
    if detail["type"] == "missing":
        return [fault_at(None, "is missing; add it", kind="missing")]
    if detail["type"] in ("model_type", "dict_type", "dataclass_type"):
        wanted = "it should be an object with keys and values"
    elif detail["type"] == "tuple_type":
        wanted = "it should be a list"
    else:
        wanted = detail["msg"].replace("Input should", "it should")
    return [fault_at(None, f"got {reprlib.repr(detail['input'])}; {wanted}")]


def describe(error: ValidationError, parts: Callable[[Location], Sequence[str]]) -> list[Finding]:
    """Pydantic's errors as findings. `parts` names a location, from the outside in."""
    faults = []
    for detail in error.errors(include_url=False):
        outer = Place(within=tuple(filter(None, parts(detail["loc"]))))
        faults += [_inside(outer, fault) for fault in _faults_in(detail)]
    return faults


class StrictModel(BaseModel):
    """An immutable pydantic model that rejects unknown keys and suggests the nearest valid one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        fields = cls.__pydantic_fields__
        forbidden = cls.model_config["extra"] == "forbid"
        if forbidden and isinstance(data, dict) and not data.keys() <= fields.keys():
            unknown = [str(key) for key in data if key not in fields][:MAX_LISTED]
            texts = (f"unknown key {key!r}; {suggest(key, fields)}" for key in unknown)
            raise error_of(*(fault_at(None, text, kind="unknown_name") for text in texts))
        return data

    @classmethod
    def parse(cls, data: object, source: object) -> Self:
        """Validate `data` and return the model, or raise an `InputError` that lists the faults.

        Args:
            data: The raw values, such as the parsed content of a JSON or TOML file.
            source: Where the data came from, such as a path. The error message starts with it.
        """
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            faults = describe(error, lambda location: cls._place_parts(data, location))
            raise listing(source, faults) from None

    @classmethod
    def _place_parts(cls, data: Any, location: Location) -> Sequence[str]:
        return [cls.place(data, location)]

    @classmethod
    def place(cls, data: Any, location: Location) -> str:
        """Describe a location in `data` for an error message, by default as a dotted path.

        A subclass may override this to give a more helpful name, such as a job's id.

        Args:
            data: The raw values that failed validation.
            location: The keys and list indices that lead to the invalid value.
        """
        return dotted(location)
