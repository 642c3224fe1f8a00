"""Errors for bad input, worded for the person who has to fix it."""

import difflib
import reprlib
from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

MAX_LISTED = 100
_MAX_COMPARED = 1000

Location = Sequence[int | str]


class InputError(ValueError):
    """A file, option or setting is wrong. The message says where, and how to fix it."""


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


def listing(source: object, faults: Sequence[str], placed: bool = False) -> InputError:
    """Put all the faults of one source in one error. Those that are `placed` name their file."""
    if len(faults) == 1:
        return InputError(faults[0] if placed else f"{source}: {faults[0]}")
    lines = [f"{source}: {len(faults)} errors", *(f"  {fault}" for fault in faults[:MAX_LISTED])]
    if len(faults) > MAX_LISTED:
        lines.append(f"  ... and at least {len(faults) - MAX_LISTED} more")
    return InputError("\n".join(lines))


def dotted(location: Location) -> str:
    return ".".join(str(part) for part in location)


def cut_after_faults(validate: Callable[[Any], object]) -> Callable[[Any], Any]:
    """A validator for a long list, which leaves out what follows its first faults.

    pydantic would otherwise keep an error for each of millions of values.
    """

    def validated(members: Any) -> Any:
        if not isinstance(members, list | tuple):
            return members
        kept, faults = [], 0
        for member in members:
            try:
                kept.append(validate(member))
            except ValidationError as error:
                kept.append(member)
                if (faults := faults + error.error_count()) > 2 * MAX_LISTED:
                    break
        return kept

    return validated


def describe(error: ValidationError, place: Callable[[Location], str] = dotted) -> list[str]:
    """Reword pydantic's findings as one line each: the place, the value and the fix."""
    faults = []
    for detail in error.errors(include_url=False):
        value = reprlib.repr(detail["input"])
        if detail["type"] == "value_error":
            texts = str(detail["ctx"]["error"]).splitlines()
        elif detail["type"] == "missing":
            texts = ["is missing; add it"]
        elif detail["type"] in ("model_type", "dict_type"):
            texts = [f"got {value}; it should be an object with keys and values"]
        elif detail["type"] == "tuple_type":
            texts = [f"got {value}; it should be a list"]
        else:
            texts = [f"got {value}; {detail['msg'].replace('Input should', 'it should')}"]
        where = place(detail["loc"])
        faults += [f"{where}: {text}" if where else text for text in texts]
    return faults


class StrictModel(BaseModel):
    """An immutable model that answers an unknown key with the nearest known one."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, data: Any) -> Any:
        fields = cls.__pydantic_fields__
        forbidden = cls.model_config["extra"] == "forbid"
        if forbidden and isinstance(data, dict) and not data.keys() <= fields.keys():
            unknown = [str(key) for key in data if key not in fields][:MAX_LISTED]
            raise ValueError(
                "\n".join(f"unknown key {key!r}; {suggest(key, fields)}" for key in unknown)
            )
        return data

    @classmethod
    def parse(cls, data: object, source: object) -> Self:
        """Validate `data`, and blame `source` in an `InputError` if it is wrong."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            faults = describe(error, lambda location: cls.place(data, location))
            raise listing(source, faults) from None

    @classmethod
    def place(cls, data: Any, location: Location) -> str:
        """Name a place in `data` the way its author would."""
        return dotted(location)
