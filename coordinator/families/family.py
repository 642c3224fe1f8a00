"""The classes that describe a family of algorithms: all that other code needs to run one."""

from collections.abc import Callable, Generator, Mapping, Sequence, Set
from dataclasses import dataclass, field
from typing import Any

from configs.algorithm import Preset
from configs.parameters import MigrationRules, Parameters
from coordinator.messages import Snapshot, Task
from coordinator.strategy import Strategy
from islands.protocol import IslandSearch
from problem.encoding.arrays import Arrays, Ints, Plan
from problem.model.features import BASIC_FEATURES

# Among a built-in family's `kernels`, this stands for the package of the instance's `ProblemKind`.
KERNELS_OF_THE_KIND = "<kind>"


@dataclass(frozen=True, kw_only=True)
class Family:
    """A kind of search that runs on islands. Each of its presets is an algorithm."""

    name: str
    """A name that no other family has. Stored study results refer to it, so keep it unchanged."""
    island: Callable[[Arrays, Any, Ints], IslandSearch]
    """Makes one island from the instance, its parameters and its generator state.

    Usually this is a subclass of `MigratingIsland`.
    """
    parameters: type[Parameters] = Parameters
    """The model of one island's parameters: the keys of `[island]` in a config file."""
    strategy: Callable[[Arrays, Any, int, Ints, Plan | None], Strategy] | None = None
    """Makes the coordinator's strategy, from the same arguments as `Migration`, the default."""
    rules: type[Parameters] = MigrationRules
    """The model of the strategy's rules: the keys of `[coordinator]` in a config file."""
    presets: Mapping[str, Preset] = field(default_factory=dict)
    """Its algorithms by name. One with the family's own name needs no preset."""
    kernels: Sequence[str] = ()
    """The import names of the modules or packages that hold the `kernel` functions it calls.

    They are compiled once, outside the time limit of any run. This family's trial run compiles the
    first; any further ones belong to other families, whose kernels it borrows.
    """
    features: Set[str] = BASIC_FEATURES
    """The features of an instance that it supports. An instance with any other is refused."""
    bound_by_default: bool = False
    """Whether the lower bound is computed beside its search even without `--bound`."""
    hands_over: bool = False
    """Whether a run without `--evaluations` searches on threads while Ray starts.

    The search on Ray then goes on from the best schedule so far, and from the state of each island
    and strategy that is `Resumable`.
    """
    starts_from_rule: bool = False
    """Whether its strategy is given the best dispatching rule's plan, if the user gives none."""
    splits: bool = False
    """Whether it searches the independent parts of an instance apart, with a strategy for each.

    Its strategy must then report its best schedule in every `Outcome`.
    """


@dataclass(frozen=True, kw_only=True)
class LocalFamily:
    """A family without islands, which always runs in the caller's process."""

    name: str
    presets: Mapping[str, Preset]
    features: Set[str]
    parameters: type[Parameters] = Parameters
    rules: type[Parameters] = Parameters
    kernels: Sequence[str] = ()
    bound_by_default: bool = False
    hands_over: bool = False
    starts_from_rule: bool = False


@dataclass(frozen=True, kw_only=True)
class SolverFamily(LocalFamily):
    """A family that hands the whole problem to a solver, which brings its own threads and bound.

    The solver starts from a short run of the default algorithm, whose `kernels` it names.
    """

    search: Callable[[Task, float, Snapshot], Generator[Snapshot]]  # to stop then, from that run
    require: Callable[[str, Arrays], None]  # raises `InputError` if it cannot take an instance
