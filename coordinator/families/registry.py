"""Finding an algorithm by its name, among the built-in ones and those of other packages.

Another package is a plug-in: it names each of its algorithms in the entry-point group
`fabsched.algorithms`, and points to a `Family`. Every process looks a name up for itself, so a Ray
worker finds the same family as the command that sent it work.
"""

import contextlib
import logging
import re
import sys
import traceback
from dataclasses import dataclass
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from importlib.util import find_spec

from configs.algorithm import Preset, island_values
from configs.input.errors import error_at, suggest
from configs.parameters import Parameters
from coordinator.families.built_in import FAMILIES
from coordinator.families.family import Family, LocalFamily
from coordinator.kinds import ALL_FEATURES, SERIAL
from coordinator.messages import Failure
from problem.model.features import named

logger = logging.getLogger("fabsched")

ENTRY_POINT_GROUP = "fabsched.algorithms"
POLICY_GROUP = "fabsched.policies"  # of a simulated fab


@dataclass(frozen=True)
class RegisteredAlgorithm:
    name: str
    family: Family | LocalFamily
    preset: Preset
    plugin: str | None = None  # the plug-in's package name and version; None if built in


BUILT_IN = {
    name: RegisteredAlgorithm(name, family, preset)
    for family in FAMILIES
    for name, preset in family.presets.items()
}


@cache
def plugin_entries(group: str = ENTRY_POINT_GROUP) -> list[EntryPoint]:
    try:
        return sorted(entry_points(group=group), key=lambda entry: entry.name)
    except Exception as error:  # one package's damaged metadata spoils the whole scan
        logger.warning("No plug-in is loaded, as entry points cannot be read: %r", error)
        return []


def _package_of(entry: EntryPoint) -> str:
    return f"{entry.dist.name} {entry.dist.version}" if entry.dist else entry.module


def policy_key(name: str) -> str:
    """What stands for a policy among the `installed_plugins`."""
    return f"policy {name}"


def installed_plugins() -> dict[str, str]:
    """The package and version behind each plug-in's algorithm or policy. None is imported."""
    policies = {policy_key(each.name): _package_of(each) for each in plugin_entries(POLICY_GROUP)}
    return policies | {entry.name: _package_of(entry) for entry in plugin_entries()}


def _require_sound(family: Family, preset: Preset) -> None:
    """Validate a plug-in's family on loading, so that its mistakes do not surface mid-run."""
    if any(family.name == each.name for each in FAMILIES):
        raise ValueError(f"fabsched has a family {family.name!r} of its own; choose another name")
    for model in (family.parameters, family.rules):
        if not (isinstance(model, type) and issubclass(model, Parameters)):
            raise TypeError(f"{model!r} should be a subclass of fabsched.extend.Parameters")
    if isinstance(family.kernels, str) or not all(map(find_spec, family.kernels)):
        raise ValueError(f"kernels is {family.kernels!r}; it should be a list of package names")
    if beyond := (ALL_FEATURES - SERIAL.features) & {*family.features}:
        raise ValueError(
            f"a plug-in cannot schedule {named(beyond)}; take them out of its features"
        )
    family.rules.parse(preset.coordinator, "its preset")
    for index in range(len(preset.spread)):
        family.parameters.parse(island_values(preset, index, len(preset.spread)), "its preset")


def _loaded(entry: EntryPoint) -> RegisteredAlgorithm:
    if entry.name in BUILT_IN:
        raise ValueError("fabsched has an algorithm of that name; choose another")
    if len(rivals := {_package_of(e) for e in plugin_entries() if e.name == entry.name}) > 1:
        raise ValueError(f"{' and '.join(sorted(rivals))} both use that name; uninstall one")
    with contextlib.redirect_stdout(sys.stderr):  # standard output may be for the schedule
        family = entry.load()
    if not isinstance(family, Family):
        raise TypeError(f"{entry.value} should be a fabsched.extend.Family")
    if family.presets and entry.name not in (*family.presets, family.name):
        raise ValueError(
            f"its family has no preset {entry.name!r}, only {list(family.presets)}; add one"
        )
    preset = family.presets.get(entry.name, Preset())
    _require_sound(family, preset)
    return RegisteredAlgorithm(entry.name, family, preset, _package_of(entry))


@cache
def _plugin(index: int) -> RegisteredAlgorithm | str:
    """The algorithm of one entry point, or else the reason why it cannot be used."""
    entry = plugin_entries()[index]
    try:
        return _loaded(entry)
    except (Exception, SystemExit) as error:
        return (
            f"{entry.name!r} of the plug-in {_package_of(entry)} cannot be loaded: "
            f"{Failure.of(error).text}"
        )


@cache
def all_algorithms() -> dict[str, RegisteredAlgorithm]:
    """Load every plug-in. One that fails is named in a warning, once, and left out."""
    found = dict(BUILT_IN)
    for plugin in map(_plugin, range(len(plugin_entries()))):
        if isinstance(plugin, str):
            logger.warning("The algorithm %s", plugin)
        else:
            found[plugin.name] = plugin
    return found


def find_algorithm(name: str) -> RegisteredAlgorithm:
    """Look an algorithm up by name. If it exists, no plug-in other than its own is loaded."""
    if name in BUILT_IN:
        return BUILT_IN[name]
    for index, entry in enumerate(plugin_entries()):
        if entry.name == name:
            if isinstance(plugin := _plugin(index), str):
                raise error_at(None, plugin)
            return plugin
    raise error_at(
        None,
        f"unknown algorithm {name!r}; {suggest(name, sorted(all_algorithms()))}",
        kind="unknown_name",
    )


def plugin_line(error: BaseException, algorithm: str) -> str:
    """The last line of a plug-in's own code that led to an error, for its author to look at.

    It is empty for a built-in algorithm.
    """
    modules = [entry.module for entry in plugin_entries() if entry.name == algorithm]
    if algorithm in BUILT_IN or not modules:
        return ""
    own = {name.split(".")[0] for name in (*modules, *find_algorithm(algorithm).family.kernels)}
    # Ray and numba pass a place on as text, so the text is searched.
    text = "".join(traceback.format_exception(error))
    frames = re.findall(r'(?:File "|" at )([^"\n]+?\.py)(?:", line | \()(\d+)', text)
    frames = [frame for frame in frames if own & set(frame[0].removesuffix(".py").split("/")[-4:])]
    return " ({}, line {})".format(*frames[-1]) if frames else ""
