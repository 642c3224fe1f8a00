"""Turning an error into the answer to a request."""

import re

from configs.input.errors import InputError
from fabsched.service.models import Fault, Refusal


class RefusedError(Exception):
    def __init__(self, status: int, refusal: Refusal | str) -> None:
        super().__init__(status, refusal)
        self.status = status
        self.refusal = Refusal(detail=refusal) if isinstance(refusal, str) else refusal


def encodable(text: str) -> str:
    """JSON can spell half of a character, which an error may quote and UTF-8 cannot hold."""
    return text.encode(errors="backslashreplace").decode()


def faults_in(error: InputError) -> list[Fault]:
    """Split an error's text, which has a line for each fault, and each line its place first."""
    first, *rest = encodable(str(error)).split("\n  ")
    faults = []
    for line in rest if re.search(r": \d+ errors$", first) else [" ".join([first, *rest])]:
        # A heading in brackets or a name in quotes may hold a colon.
        parts = re.fullmatch(r"((?:\([^()]*\)|'[^']*'|[^:]|:(?! ))*+): (.*)", line, re.DOTALL)
        faults.append(
            Fault(place=parts[1], message=parts[2]) if parts else Fault(place="", message=line)
        )
    return faults


def bad_input(*errors: InputError) -> RefusedError:
    faults = [fault for error in errors for fault in faults_in(error)]
    detail = encodable("\n".join(map(str, errors)))
    return RefusedError(422, Refusal(detail=detail, errors=faults))
