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
Topology = Literal["all", "ring", "none"]


class Parameters(StrictModel):
    """The base class of a family's island parameters and coordinator rules.

    It is an immutable pydantic model with no fields. Subclass it, with a field and a default for
    each value that a user may set. An unknown key in a config file is rejected, and the error
    suggests the nearest valid one.
    """


class GeneticParameters(Parameters):
    """The parameters of one genetic island. The comments give the paper's symbols."""

    population: Size = 50
    machine_genes: Literal["sampled", "crossed"] = "sampled"
    elite_share: Share = 0.2  # P_ES; rank selection fills the rest, P_RS
    crossover_rate: Share = 0.5  # p_c
    mutation_rate: Share = 0.5  # p_m
    fuzzy_step: Share = 0.0  # the fuzzy controller's largest change to both rates per generation
    superior: Count = 10  # S_P
    learning_rate: Share = 0.1  # alpha
    local_search_after: Count = 10  # T_LS
    # The paper's Figure 1 repeats the local search without a limit, which would never end at an
    # optimum. This caps the repeats.
    local_search_passes: Annotated[int, Field(ge=0, le=1000, strict=True)] = 10


class ParticleParameters(Parameters):
    """One particle swarm."""

    population: Size = 100
    inertia: Share | None = None  # None is 0.4. A stored study knows a default only as "not set"
    own_pull: Factor = 2.0
    swarm_pull: Factor = 2.0
    top_speed: Annotated[float, Field(gt=0, le=1, strict=True)] = 0.2


class BeeParameters(Parameters):
    """One bee colony. Each food source has an employed bee."""

    sources: Size = 50
    onlookers: Annotated[int, Field(ge=0, le=10_000, strict=True)] = 50
    reach: Positive = 1.0
    # A food source is abandoned after `patience` x sources x coordinates failed visits.
    patience: Positive = 1.0


class TopologyRules(Parameters):
    """The coordinator rules of every family that migrates. The defaults are the paper's."""

    topology: Topology = "all"
    """Who sends to an island: `all` others, the one before it in a `ring`, or `none`."""
    emigrants: Literal["best", "random"] = "best"
    """Which schedules leave. They are copied, so their own island keeps them."""
    replaced: Literal["worst", "random"] = "worst"
    """Which schedules make room for them. The best one never does."""


class ExchangeRules(TopologyRules):
    """Coordinator rules for the genetic and swarm families: elite exchange, exhaustive search."""

    exchange_every: Count = 50  # T_EX
    elites: Count = 3  # N_best
    exhaustive: Switch = True
    exhaustive_after: Count = 30  # T_ELS


class HybridParameters(Parameters):
    """The parameters of one `hybrid` island. `docs/algorithms.md` describes each.

    All are ratios or counts, so the same values suit any unit of time and any instance size.
    """

    heat: Positive = 1.0
    speed_bias: Factor = 7.0
    guidance: Annotated[float, Field(ge=0, le=0.95, strict=True)] = 0.6
    learning: Annotated[float, Field(ge=0, le=0.95, strict=True)] = 0.6
    memory: Positive = 0.25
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
    # The target fraction of worsening steps that iterated local search accepts.
    hop_acceptance: Share = 0.03
    setup_allowance: Factor = 0.45
    refill_share: Share = 0.3


class HybridRules(TopologyRules):
    """The coordinator's rules for `hybrid`."""

    migrations: Annotated[int, Field(ge=0, le=10**6, strict=True)] = 40
    # The annealing chains on each island. With None they are chosen from the budget.
    chains: Annotated[int, Field(ge=1, le=64, strict=True)] | None = None
    selection: Factor = 2.0  # 1 resamples by the Boltzmann weights, and more is greedier
    # The fraction of the search spent on iterated local search instead of annealing. With None it
    # is chosen from the instance.
    hop_share: Share | None = None
    # The most evaluations per island and epoch, when the run has a budget of evaluations.
    epoch_evaluations: Count = 2_000_000


class RuleParameters(Parameters):
    """A dispatching rule. The two scales are those of `atcs`."""

    rule: Literal["fifo", "edd", "atcs", "cr", "same-setup", "qtime"] = "fifo"
    slack_scale: Positive = 2.0  # k_1, in typical processing times
    setup_scale: Positive = 0.5  # k_2, in mean setups
    urgent_slack: Positive = 1.0  # for `qtime`, in typical processing times with a setup


class MigrationRules(TopologyRules):
    """The rules of the `Migration` strategy: the keys of `[coordinator]` in a config file."""

    migrations: Annotated[int, Field(ge=0, le=10**6, strict=True)] = 20
    """The number of migrations, evenly spaced over the run. With 0 the islands are independent."""
    epoch_evaluations: Count = 200_000
    """The maximum evaluations per island and epoch, when the run has an evaluation budget."""
