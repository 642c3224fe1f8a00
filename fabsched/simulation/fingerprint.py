"""A hash of a fab, by which a study finds its stored runs again."""

import hashlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace

from fabsched.simulation.model import Fab
from problem.model.machine import Setup


def _hash(data: object) -> str:
    return hashlib.sha256(repr(data).encode()).hexdigest()[:16]


def fingerprint_of_fab(fab: Fab) -> str:
    """Names of classes, and fields at their default, are left out. So it outlasts a release."""
    setups: dict[int, str] = {}  # many tools share one table, which can be large

    def plain(value: object) -> object:
        if isinstance(value, Setup):
            if id(value) not in setups:
                setups[id(value)] = _hash((value.default, value.between))
            return setups[id(value)]
        if is_dataclass(value):
            own = ((field, getattr(value, field.name)) for field in fields(value))
            return {field.name: plain(each) for field, each in own if each != field.default}
        if isinstance(value, Mapping):
            return [(key, plain(each)) for key, each in value.items()]
        if isinstance(value, tuple):
            return [plain(each) for each in value]
        return value

    reticles = [(each.id, each.machine, each.recovery) for each in fab.reticles]
    return _hash((plain(replace(fab, name="", start=None, reticles=())), reticles))
