"""The fingerprint of an instance: a short hash that ties stored files to their problem.

Checkpoints and study results hold a fingerprint, so an instance's fingerprint must stay the same
across releases. The fields in `_ALWAYS_HASHED` are hashed even at their default. Any other field is
hashed only where it differs from its default, so adding a field keeps stored fingerprints valid.
"""

import hashlib
import json
from typing import Any

from pydantic import BaseModel

# The fields that are hashed even at their default, by the JSON key of the object that holds them.
# Never change this: stored fingerprints depend on it.
_ALWAYS_HASHED = {
    "instance": {"objective", "deadline_on", "setup", "machines", "jobs"},
    "objective": {"completion", "excess", "makespan"},
    "setup": {"default", "between"},
    "machines": {"id", "recovery", "recipe", "setup", "downtime", "pinned"},
    "jobs": {"id", "recipe", "times", "weight", "excess_weight", "arrival", "deadline", "pieces"},
}


def _drop_later_defaults(key: str, model: BaseModel, data: dict[str, Any]) -> None:
    """Remove default-valued fields from `data`, the dump of `model`, except `_ALWAYS_HASHED`."""
    fields = type(model).__pydantic_fields__
    always_hashed = _ALWAYS_HASHED.get(key, ())
    for name in list(data):
        value = getattr(model, name)
        if name not in always_hashed and value == fields[name].get_default(
            call_default_factory=True
        ):
            del data[name]
        elif isinstance(value, BaseModel):
            _drop_later_defaults(name, value, data[name])
        elif isinstance(value, tuple | dict) and value:
            indices = value if isinstance(value, dict) else range(len(value))
            for index in indices:
                if not isinstance(value[index], BaseModel):
                    break  # a collection holds only models, or none
                _drop_later_defaults(name, value[index], data[name][index])


def fingerprint_of(instance: BaseModel, ignored: dict[str, Any]) -> str:
    """Hash the content of `instance`, without its `ignored` fields."""
    data = instance.model_dump(mode="json", exclude=ignored)
    _drop_later_defaults("instance", instance, data)
    return hashlib.sha256(json.dumps(data, sort_keys=True).encode()).hexdigest()[:16]
