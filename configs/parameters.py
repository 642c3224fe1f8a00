"""The parameters of one island, and the coordinator's rules, for each family of search."""

from typing import Annotated, Literal

from pydantic import Field

from configs.input.errors import StrictModel

Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Count = Annotated[int, Field(ge=1, le=10**9, strict=True)]
Size = Annotated[int, Field(ge=2, le=10_000, strict=True)]
Seed = Annotated[int, Field(ge=0, lt=2**63, strict=True)]
Switch = Annotated[bool, Field(strict=True)]
Positive = Annotated[float, Field(gt=0, le=1000, strict=True)]
Factor = Annotated[float, Field(ge=0, le=100, strict=True)]


class Parameters(StrictModel):
    """The base of a family's parameters and rules: an immutable pydantic model.

    Subclass it, with a field and a default for each value that a user may set. An unknown key in
    a config file is refused, with the nearest known one. As it is, it has nothing to set.
    """


class GeneticParameters(Parameters):
    """One subpopulation of the paper. Its symbols are given in the comments."""

    population: Size = 50
    machine_genes: Literal["sampled", "crossed"] = "sampled"
    elite_share: Share = 0.2  # P_ES; rank selection fills the rest, P_RS
    crossover_rate: Share = 0.5  # p_c
    mutation_rate: Share = 0.5  # p_m
    fuzzy_step: Share = 0.0  # the most that the fuzzy controller moves both rates in a generation
    superior: Count = 10  # S_P
    learning_rate: Share = 0.1  # alpha
    local_search_after: Count = 10  # T_LS
    # Figure 1 repeats the local search with no limit, which at an optimum would be for ever.
    local_search_passes: Annotated[int, Field(ge=0, le=1000, strict=True)] = 10


class ParticleParameters(Parameters):
    """One particle swarm."""

    population: Size = 100
    inertia: Share = 0.7
    own_pull: Factor = 2.0
    swarm_pull: Factor = 2.0
    top_speed: Annotated[float, Field(gt=0, le=1, strict=True)] = 0.2


class BeeParameters(Parameters):
    """One bee colony. Each food source has an employed bee."""

    sources: Size = 50
    onlookers: Annotated[int, Field(ge=0, le=10_000, strict=True)] = 50
    reach: Positive = 1.0
    patience: Positive = 1.0  # failed visits before a source is left, in sources x coordinates


class ExchangeRules(Parameters):
    """What the coordinator does for islands that search on the paper's chromosome."""

    exchange_every: Count = 50  # T_EX
    elites: Count = 3  # N_best
    exhaustive: Switch = True
    exhaustive_after: Count = 30  # T_ELS


class HybridParameters(Parameters):
    """One island of `hybrid`. All are ratios, so they suit any unit of time and any size."""

    heat: Positive = 1.0
    speed_bias: Factor = 7.0
    guidance: Annotated[float, Field(ge=0, le=0.95, strict=True)] = 0.6
    tail_share: Share = 0.15
    run_share: Share = 0.15
    far_share: Share = 0.25
    setup_share: Factor = 3.0
    pool_share: Annotated[float, Field(ge=0, le=0.9, strict=True)] = 0.8
    eject_share: Annotated[float, Field(ge=0, le=0.1, strict=True)] = 0.05
    pool_size: Factor = 4.0
    price_step: Factor = 0.25
    pool_patience: Count = 500
    kicks: Annotated[int, Field(ge=1, le=100, strict=True)] = 1
    kick_length: Annotated[int, Field(ge=1, le=100, strict=True)] = 2
    hop_acceptance: Share = 0.03
    setup_allowance: Factor = 0.45


class HybridRules(Parameters):
    """What the coordinator does for the islands of `hybrid`. None is chosen from the instance."""

    migrations: Annotated[int, Field(ge=0, le=10**6, strict=True)] = 40
    hop_share: Share | None = None


class MigrationRules(Parameters):
    """The rules of the `Migration` strategy: the keys of `[coordinator]` in a config file."""

    migrations: Annotated[int, Field(ge=0, le=10**6, strict=True)] = 20
    """How often schedules migrate, evenly spaced over the run. 0 leaves the islands unconnected."""
    epoch_evaluations: Count = 200_000
    """The most evaluations of one island in one epoch, when the budget is one of evaluations."""
