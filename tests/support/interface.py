"""The public interface as lines of text, so that two releases can be compared.

`python -m tests.support.interface` prints the lines of this checkout.
"""

import dataclasses
import importlib
import importlib.util
import inspect
import typing

import pydantic
import typer.main

from fabsched.cli import app

_PUBLIC_MODULES = ("fabsched", "fabsched.extend")
_OUR_PACKAGES = ("configs", "coordinator", "fabsched", "islands", "problem")


def _is_ours(thing):
    return thing.__module__.split(".")[0] in _OUR_PACKAGES


def _shown(default):
    if isinstance(default, frozenset):
        return repr(sorted(default))
    return default.__name__ if callable(default) else repr(default)


def _signature_lines(name, function):
    """One line lists all that a call needs, so that a new required argument is a change too."""
    parameters = inspect.signature(getattr(function, "py_func", function)).parameters
    own = [each for each in parameters.values() if each.name not in ("self", "cls")]
    required = [each.name for each in own if each.default is each.empty]
    yield f"{name}({', '.join(required)})"
    for position, each in enumerate(own, 1):
        place = "by keyword" if each.kind is each.KEYWORD_ONLY else f"at position {position}"
        default = "" if each.default is each.empty else f", default {_shown(each.default)}"
        yield f"{name} takes {each.name} {place}{default}"


def _models_in(annotation):
    if inspect.isclass(annotation) and issubclass(annotation, pydantic.BaseModel):
        yield annotation
    for argument in typing.get_args(annotation):
        yield from _models_in(argument)


def fields_of(kind):
    """The names of a class's public fields."""
    if issubclass(kind, pydantic.BaseModel):
        names = kind.model_fields
    elif dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind)]
    else:
        names = getattr(kind, "_fields", ())
    return [name for name in names if not name.startswith("_")]


def members_of(kind):
    """A class's public methods and properties, without those that a library gives it."""
    return {
        name: inspect.getattr_static(kind, name)
        for base in filter(_is_ours, kind.__mro__)
        for name, member in vars(base).items()
        if not name.startswith(("_", "model_"))
        and name not in fields_of(kind)
        and (callable(member) or hasattr(member, "__get__"))
    }


def _class_lines(name, kind):
    yield f"class {name}"
    if issubclass(kind, Exception):
        yield f"{name} is a {next(base for base in kind.__mro__ if not _is_ours(base)).__name__}"
    elif issubclass(kind, pydantic.BaseModel):
        fields = kind.model_fields
        yield f"{name}({', '.join(key for key in fields if fields[key].is_required())})"
        for key, field in fields.items():
            plain = not field.is_required() and field.default_factory is None
            yield f"{name}.{key}" + (f", default {field.default!r}" if plain else "")
    else:
        yield from (f"{name}.{field}" for field in fields_of(kind))
        if not any(key.startswith("_") for key in inspect.signature(kind).parameters):
            yield from _signature_lines(name, kind)
    for key, member in members_of(kind).items():
        if inspect.isfunction(member) or isinstance(member, classmethod | staticmethod):
            yield from _signature_lines(f"{name}.{key}", getattr(kind, key))
        else:
            yield f"{name}.{key}"


def public_objects():
    """Everything exported, by its dotted name, and the models that exported models hold."""
    found = {}
    for module in map(importlib.import_module, filter(importlib.util.find_spec, _PUBLIC_MODULES)):
        found |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    waiting = list(found.values())
    while waiting:
        for model in _models_in(waiting.pop()):
            if model not in found.values():
                found[f"fabsched.{model.__name__}"] = model
            waiting += [field.annotation for field in model.model_fields.values()]
    return found


def _command_lines():
    root = typer.main.get_command(app)
    for name, command in {"": root, **root.commands}.items():
        label = f"$ fabsched {name}".strip()
        yield " ".join([label, *(f"<{each.name}>" for each in command.params if each.required)])
        for each in command.params:
            value = "" if getattr(each, "is_flag", False) else " VALUE"
            for spelling in (*each.opts, *each.secondary_opts):
                yield f"{label} takes {spelling}{value}, default {each.default}"


def interface_lines():
    lines = set(_command_lines())
    for name, thing in public_objects().items():
        if inspect.isclass(thing):
            lines.update(_class_lines(name, thing))
        elif callable(thing):
            lines.update(_signature_lines(name, thing))
        else:
            lines.add(name)
    return lines


if __name__ == "__main__":
    print("\n".join(sorted(interface_lines())))
