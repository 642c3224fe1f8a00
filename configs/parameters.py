"""The parameters of one island, and the coordinator's rules, for each family of search."""

from typing import Annotated

from pydantic import Field

from configs.errors import StrictModel

Share = Annotated[float, Field(ge=0, le=1, strict=True)]
Count = Annotated[int, Field(ge=1, le=10**9, strict=True)]


class GeneticParameters(StrictModel):
    """One subpopulation of the paper. Its symbols are given in the comments."""

    population: Annotated[int, Field(ge=2, le=10_000, strict=True)] = 50
    elite_share: Share = 0.2  # P_ES; rank selection fills the rest, P_RS
    crossover_rate: Share = 0.5  # p_c
    mutation_rate: Share = 0.5  # p_m
    superior: Count = 10  # S_P
    learning_rate: Share = 0.1  # alpha
    local_search_after: Count = 10  # T_LS
    # Figure 1 repeats the local search with no limit, which at an optimum would be for ever.
    local_search_passes: Annotated[int, Field(ge=0, le=1000, strict=True)] = 10


class GeneticRules(StrictModel):
    """What the coordinator does for the paper's subpopulations."""

    exchange_every: Count = 50  # T_EX
    elites: Count = 3  # N_best
    exhaustive_after: Count = 30  # T_ELS
