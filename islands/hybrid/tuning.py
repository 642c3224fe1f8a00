"""Derives the kernels' move rates and limits from an island's parameters and the instance."""

import math
from typing import NamedTuple

from configs.parameters import HybridParameters
from islands.annealing.scales import Scales


class Tuning(NamedTuple):
    """`HybridParameters` and the instance's scales, as kernels take them."""

    reorder_share: float
    pool_share: float
    eject_share: float
    tail_share: float
    run_share: float
    far_share: float
    setup_share: float
    pool_size: float
    price_step: float
    pool_patience: int
    kicks: int
    kick_length: int
    ils_acceptance: float  # the key `hop_acceptance`: the share of worsening ILS steps to accept
    setup_allowance: int  # the most setup time that the descent's swap of long blocks may add
    typical_time: int
    targets_makespan: int


def tuning_of(parameters: HybridParameters, scales: Scales) -> Tuning:
    # Spend more moves on reordering when sequences are long, or when jobs have few qualified
    # machines to move to.
    longer = scales.jobs_per_machine / (scales.jobs_per_machine + 120)
    reorder_share = min(1.0, longer + scales.options_per_job**-4)
    setup_weight = scales.setup / (scales.setup + scales.time)
    has_recipe_runs = scales.setup > 0 and scales.jobs_per_recipe > 1
    return Tuning(
        reorder_share=reorder_share,
        pool_share=parameters.pool_share * (1 - reorder_share),
        eject_share=parameters.eject_share * parameters.pool_share * (1 - reorder_share),
        tail_share=parameters.tail_share,
        run_share=parameters.run_share if has_recipe_runs else 0.0,
        far_share=parameters.far_share,
        setup_share=min(1.0, parameters.setup_share * setup_weight) / scales.jobs_per_recipe,
        pool_size=parameters.pool_size,
        price_step=parameters.price_step,
        pool_patience=parameters.pool_patience,
        kicks=parameters.kicks,
        kick_length=parameters.kick_length,
        ils_acceptance=parameters.hop_acceptance,
        setup_allowance=math.ceil(parameters.setup_allowance * scales.setup),
        typical_time=int(scales.time),
        targets_makespan=0,
    )
