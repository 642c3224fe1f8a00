"""How a hybrid run is divided into rounds. The island here searches nothing, and only answers."""

import math

import pytest

import fabsched
from configs.parameters import HybridRules
from coordinator.budget import Budget
from coordinator.kinds import encode
from coordinator.strategies.hybrid.rounds import Rounds
from islands.annealing.messages import Chain, HybridResult
from islands.protocol import Scored
from islands.rng import stream
from tests.support.helpers import FAB


def rounds_of(evaluations):
    """For each round, the share of the budget at its start, and whether it went back to its start.

    A round's first epoch reports the plan that it was given as its best. Later ones are worse.
    """
    arrays = encode(fabsched.read(FAB / "iid-s10.json")).arrays
    rounds = Rounds(arrays, HybridRules(chains=1), 1, stream(1, 0))
    budget = Budget(math.inf, evaluations)
    found, first, settled = [], None, False
    while not budget.stop_reason():
        (request,) = rounds.requests(budget)
        plan = request.chains[0].plan
        if request.forget and settled:
            found.append({"start": budget.progress, "went_back": False})
            first = plan
        elif plan is first:
            found[-1]["went_back"] = True
        best = Scored(10**17, plan) if request.forget else Scored(10**18, plan.copy())
        budget.spent += request.quota.evaluations
        result = HybridResult(best, 1, 0.1, (Chain(plan.copy()),), (0.0,), None)
        settled = rounds.absorb([result], budget).settled
    return found


def test_a_long_run_finishes_a_round_early():
    assert [each["start"] for each in rounds_of(10**9)[:2]] == pytest.approx([0.01, 0.11], abs=0.01)


def test_a_short_run_gives_all_its_time_to_one_round():
    assert not any(0.05 < each["start"] < 0.95 for each in rounds_of(10**8))


def test_a_later_round_does_not_go_back_to_the_result_of_the_one_before():
    assert [each["went_back"] for each in rounds_of(10**9)[:2]] == [True, False]
