"""The kinds of problem. Each has one record, which names everything that is its own.

No other code asks what kind an instance is of: it takes what it needs from the record. The parts
are named and not imported, since they load numba and OR-Tools, and since they use this module.
"""

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cache, partial
from pkgutil import resolve_name
from typing import Any

from configs.parameters import HybridParameters
from islands.annealing.chains import ChainIsland
from problem.changes.previous import PreviousSchedule
from problem.encoding.arrays import Arrays, Batches, Ints, Plan
from problem.encoding.batch_parts import parts_with_batches
from problem.encoding.batches import BatchEncoding
from problem.encoding.encoding import Encoding
from problem.encoding.parts import Part, as_one_part, parts_of_arrays
from problem.encoding.routes import RouteEncoding
from problem.model.features import (
    BASIC_FEATURES,
    BATCH_FEATURES,
    CHANGE_OF_ORDER,
    ROUTE_FEATURES,
    features_of,
)
from problem.model.instance import Instance


def deferred(name: str) -> Callable[..., Any]:
    """Wrap `module:attribute`, so that it is imported when it is first called."""
    target = cache(partial(resolve_name, name))
    return lambda *arguments: target()(*arguments)


@dataclass(frozen=True, kw_only=True)
class ProblemKind:
    name: str
    features: Set[str]  # all that its instances may have
    encoding: type[Encoding]
    has_encoded: Callable[[Arrays], bool]  # whether these are the arrays of its `encoding`
    parts: Callable[[Arrays], list[Part]]  # those that can be solved apart
    warm_up: Mapping[str, Any]  # a tiny instance, on which every kernel is called

    # The search of the default algorithm.
    first_plan: Callable[[Arrays, Batches | None, Ints | None], Plan]  # in plain Python
    island: Callable[..., Any]  # a `ChainIsland`
    strategy: Callable[..., Any]  # a subclass of `Rounds`
    temperatures: Callable[..., Sequence[Any]]  # the ranges through which it cools
    kernels: str  # the package that holds the island's

    # The lower bounds.
    least_work: Callable[[Arrays], int]  # a bound on the total of the machines' busy times
    bound: Callable[..., None]  # raises the bound of a `BoundProgress`
    load_bound: Callable[[Arrays], None]  # calls each of its kernels once
    bound_kernels: str

    # The algorithms without islands.
    floor: Callable[..., Any]  # the `Floor` on which the dispatching rules are simulated
    exact_model: Callable[..., Any]  # a `ScheduleModel`
    exact_variables: Callable[[Arrays], int]  # that model's size, found without OR-Tools

    def warm_up_instance(self) -> Instance:
        return Instance.model_validate(self.warm_up)


_TINY_JOBS = [{"id": f"J{n}", "recipe": "A", "times": {"M1": n, "M2": 3}} for n in range(1, 7)]

SERIAL = ProblemKind(
    name="serial",
    features=BASIC_FEATURES,
    encoding=Encoding,
    has_encoded=lambda arrays: True,
    parts=parts_of_arrays,
    warm_up={"machines": [{"id": "M1"}, {"id": "M2"}], "jobs": _TINY_JOBS},
    first_plan=deferred("islands.dispatch:dispatch"),
    island=deferred("islands.hybrid.island:HybridIsland"),
    strategy=deferred("coordinator.strategies.hybrid.rounds:Rounds"),
    temperatures=deferred("coordinator.strategies.hybrid.temperatures:temperature_ranges"),
    kernels="islands.hybrid",
    least_work=deferred("coordinator.bounds.simple:least_work"),
    bound=deferred("coordinator.bounds.serial.method:raise_bound"),
    load_bound=deferred("coordinator.bounds.serial.method:load_kernels"),
    bound_kernels="coordinator.bounds.serial",
    floor=deferred("coordinator.dispatching.floor:Floor"),
    exact_model=deferred("coordinator.cpsat.model:ScheduleModel"),
    exact_variables=deferred("coordinator.cpsat.limits:serial_variables"),
)
BATCH = ProblemKind(
    name="batch",
    features=BASIC_FEATURES | BATCH_FEATURES,
    encoding=BatchEncoding,
    has_encoded=lambda arrays: arrays.batching is not None,
    parts=parts_with_batches,
    warm_up={"machines": [{"id": "M1", "capacity": 2}, {"id": "M2"}], "jobs": _TINY_JOBS},
    first_plan=deferred("islands.batch.dispatch:dispatch_batches"),
    island=deferred("islands.batch.island:BatchIsland"),
    strategy=deferred("coordinator.strategies.hybrid.batch_rounds:BatchRounds"),
    temperatures=deferred("coordinator.strategies.hybrid.batch_rounds:batch_temperature_ranges"),
    kernels="islands.batch",
    least_work=deferred("coordinator.bounds.batch.work:least_work"),
    bound=deferred("coordinator.bounds.batch.method:raise_bound"),
    load_bound=deferred("coordinator.bounds.batch.method:load_kernels"),
    bound_kernels="coordinator.bounds.batch",
    floor=deferred("coordinator.dispatching.batch_floor:BatchFloor"),
    exact_model=deferred("coordinator.cpsat.batch_model:BatchModel"),
    exact_variables=deferred("coordinator.cpsat.batch_limits:batch_variables"),
)
ROUTES = ProblemKind(
    name="routes",
    features=BASIC_FEATURES | BATCH_FEATURES | ROUTE_FEATURES | {CHANGE_OF_ORDER},
    encoding=RouteEncoding,
    has_encoded=lambda arrays: arrays.routing is not None,
    parts=lambda arrays: [as_one_part(arrays)],
    warm_up={
        "machines": [{"id": "M1", "capacity": 2}, {"id": "M2"}],
        "jobs": [job | {"due": 4} for job in _TINY_JOBS],
    },
    first_plan=deferred("islands.routes.dispatch:dispatch_routes"),
    island=deferred("islands.routes.island:RouteIsland"),
    strategy=deferred("coordinator.strategies.hybrid.route_rounds:RouteRounds"),
    temperatures=deferred("coordinator.strategies.hybrid.route_rounds:route_temperature_ranges"),
    kernels="islands.routes",
    least_work=deferred("coordinator.bounds.batch.work:least_work"),
    bound=deferred("coordinator.bounds.routes:raise_bound"),
    load_bound=deferred("coordinator.bounds.routes:load_kernels"),
    bound_kernels="coordinator.bounds.batch",
    floor=deferred("coordinator.dispatching.route_floor:RouteFloor"),
    exact_model=deferred("coordinator.cpsat.route_model:RouteModel"),
    exact_variables=deferred("coordinator.cpsat.route_limits:route_variables"),
)

# From the simplest to the most general. An instance is of the first kind that has its features.
KINDS = {kind.name: kind for kind in (SERIAL, BATCH, ROUTES)}
ALL_FEATURES = frozenset().union(*(kind.features for kind in KINDS.values()))


def encode(
    instance: Instance, previous: PreviousSchedule | None = None, prices_order: bool = False
) -> Encoding:
    """Encode an instance for its kind. A feature that no kind has is for its family to refuse."""
    features = features_of(instance, has_change_cost=False) & ALL_FEATURES
    if prices_order:
        features.add(CHANGE_OF_ORDER)
    kind = next(kind for kind in KINDS.values() if features <= kind.features)
    return kind.encoding(instance, previous)


def kind_of(arrays: Arrays) -> ProblemKind:
    return next(kind for kind in reversed(KINDS.values()) if kind.has_encoded(arrays))


def independent_parts(arrays: Arrays) -> list[Part]:
    return kind_of(arrays).parts(arrays)


def kinds_in(arrays: Arrays) -> frozenset[str]:
    """The names of the instance's kind, and of the simpler ones that its parts are of."""
    kind = kind_of(arrays)
    parts = [] if kind is SERIAL else independent_parts(arrays)
    return frozenset([kind.name, *(kind_of(part.arrays).name for part in parts)])


def first_plan(arrays: Arrays, kept: Batches | None = None, starts: Ints | None = None) -> Plan:
    """A plan by a greedy rule. `kept` has batches of an earlier plan, and `starts` its holds."""
    return kind_of(arrays).first_plan(arrays, kept, starts)


def scorer(arrays: Arrays) -> ChainIsland:
    """An island that only scores and times plans."""
    from islands.rng import stream  # this loads numba

    island: ChainIsland = kind_of(arrays).island(arrays, HybridParameters(), stream(0, 0))
    return island
