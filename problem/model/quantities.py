"""The numbers in an instance: which are allowed, and their exact values."""

import math
import numbers
import reprlib
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Annotated

from pydantic import PlainValidator

LARGEST = 10**12
_MAX_COUNT = 10**6

Number = int | float
Exact = int | Fraction


@lru_cache(maxsize=2**16)
def _as_written(value: float) -> Fraction:
    return Fraction(repr(value))


def exact(value: Number | Exact) -> Exact:
    """The exact value of a number as written in decimal: 0.1 is 1/10, not the nearest float."""
    return _as_written(value) if isinstance(value, float) else value


def plain(value: Exact) -> Number:
    return int(value) if value.denominator == 1 else float(value)


def _finite(value: object) -> Number:
    if type(value) is int:
        if value.bit_length() > 1023:
            raise ValueError("has more than 300 digits; it should be a finite number")
        return value
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        hint = ", without quotes" if isinstance(value, str) else ""
        raise ValueError(f"got {reprlib.repr(value)}; it should be a number{hint}")
    if isinstance(value, numbers.Integral):
        return int(value)
    number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"got {number}; it should be a finite number")
    return int(number) if number.is_integer() else number


def _bounded(allowed: Callable[[Number], bool], fix: str) -> PlainValidator:
    def validate(value: object) -> Number:
        number = _finite(value)
        if abs(number) > LARGEST:
            raise ValueError(
                f"got {reprlib.repr(value)}; the limit is {LARGEST:.0e}, so use a larger unit"
            )
        if not allowed(number):
            raise ValueError(f"got {number}; {fix}")
        return number

    return PlainValidator(validate, json_schema_input_type=float)


def _deadline(value: object) -> Number:
    """Validate a deadline. It has no upper limit, since a huge value may mean "no deadline"."""
    number = _finite(value)
    if number < -LARGEST:
        raise ValueError(
            f"got {reprlib.repr(value)}; the limit is {-LARGEST:.0e}, so use a larger unit"
        )
    return number


Deadline = Annotated[Number, PlainValidator(_deadline, json_schema_input_type=float)]
Finite = Annotated[Number, PlainValidator(_finite, json_schema_input_type=float)]
Moment = Annotated[Number, _bounded(lambda _: True, "")]
NonNegative = Annotated[Number, _bounded(lambda number: number >= 0, "it should be 0 or more")]
Size = Annotated[Number, _bounded(lambda number: number > 0, "it should be above 0")]
Count = Annotated[
    int,
    _bounded(
        lambda number: 0 <= number <= _MAX_COUNT and isinstance(number, int),
        f"it should be a whole number from 0 to {_MAX_COUNT:,}",
    ),
]
ProcessingTime = Annotated[
    Number,
    _bounded(
        lambda number: number > 0,
        "a processing time should be above 0; leave out a machine that is not qualified",
    ),
]
