"""Turning an error into the answer to a request."""

from dataclasses import asdict
from typing import Any

from configs.input.errors import InputError, findings_of
from configs.input.finding import Finding
from configs.input.wording import message_of
from fabsched.service.models import Fault, Refusal


class RefusedError(Exception):
    def __init__(self, status: int, refusal: Refusal | str) -> None:
        super().__init__(status, refusal)
        self.status = status
        self.refusal = Refusal(detail=refusal) if isinstance(refusal, str) else refusal


def encodable(value: Any) -> Any:
    """JSON can spell half of a character, which an error may quote and UTF-8 cannot hold."""
    if isinstance(value, str):
        return value.encode(errors="backslashreplace").decode()
    if isinstance(value, dict):
        return {encodable(key): encodable(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [encodable(each) for each in value]
    return value


def as_fault(finding: Finding) -> Fault:
    """`place` is the outermost part of its place, and the inner parts begin the `message`."""
    outermost, *inner = finding.place.parts() or [""]
    fields = {
        "place": outermost,
        "message": ": ".join([*inner, message_of(finding)]),
        "severity": finding.severity,
        "kind": finding.kind,
        "location": asdict(finding.place),
        "text": finding.text,
        "answers": [asdict(answer) for answer in finding.answers],
    }
    return Fault.model_validate(encodable(fields))


def bad_input(*errors: InputError) -> RefusedError:
    faults = [as_fault(finding) for error in errors for finding in findings_of(error)]
    detail = encodable("\n".join(map(str, errors)))
    return RefusedError(422, Refusal(detail=detail, errors=faults))
