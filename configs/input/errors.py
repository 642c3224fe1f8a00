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
    """Build one `InputError` that lists the faults found in `source`.

    Set `placed` if each fault already names its file, so that a single fault is not prefixed with
    it again.
    """
    if len(faults) == 1:
        return InputError(faults[0] if placed else f"{source}: {faults[0]}")
    lines = [f"{source}: {len(faults)} errors", *(f"  {fault}" for fault in faults[:MAX_LISTED])]
    if len(faults) > MAX_LISTED:
        lines.append(f"  ... and at least {len(faults) - MAX_LISTED} more")
    return InputError("\n".join(lines))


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


def describe(error: ValidationError, place: Callable[[Location], str] = dotted) -> list[str]:
    """Reword pydantic's errors as one line each: the location, the bad value and how to fix it."""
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
    """An immutable pydantic model that rejects unknown keys and suggests the nearest valid one."""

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
        """Validate `data` and return the model, or raise an `InputError` that lists the faults.

        Args:
            data: The raw values, such as the parsed content of a JSON or TOML file.
            source: Where the data came from, such as a path. The error message starts with it.
        """
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            faults = describe(error, lambda location: cls.place(data, location))
            raise listing(source, faults) from None

    @classmethod
    def place(cls, data: Any, location: Location) -> str:
        """Describe a location in `data` for an error message, by default as a dotted path.

        A subclass may override this to give a more helpful name, such as a job's id.

        Args:
            data: The raw values that failed validation.
            location: The keys and list indices that lead to the invalid value.
        """
        return dotted(location)
