import numpy as np
import pytest
from hypothesis import given

import fabsched
from configs.parameters import HybridParameters
from coordinator.kinds import encode
from islands.annealing.scales import Scales
from islands.hybrid.machine_choice import MachineChoice, SpeedBias
from problem.encoding.arrays import Plan
from tests.support.instances import instances


def choice_for(instance, **parameters):
    arrays = encode(instance).arrays
    parameters = HybridParameters(**parameters)
    by_speed = SpeedBias(arrays, Scales.of(arrays), parameters.speed_bias).probabilities(arrays)
    return arrays, MachineChoice(arrays, by_speed, parameters)


def two_machines(*times):
    jobs = [
        {"id": str(n), "recipe": "A", "times": {"M1": first, "M2": second}}
        for n, (first, second) in enumerate(times)
    ]
    return fabsched.Instance.model_validate(
        {"machines": [{"id": "M1"}, {"id": "M2"}], "jobs": jobs}
    )


@given(instances())
@pytest.mark.parametrize("speed_bias", [0.0, 7.0, 100.0])
def test_every_machine_of_a_job_can_be_proposed(speed_bias, instance):
    arrays, choice = choice_for(instance, speed_bias=speed_bias)
    probabilities = choice.probabilities(None)
    assert probabilities.min() > 0
    assert np.add.reduceat(probabilities, arrays.jobs["first_option"]) == pytest.approx(1)


def test_a_machine_that_is_slower_for_every_job_still_gets_its_share():
    _, choice = choice_for(two_machines(*[(10, 15)] * 6), learning=0.0)
    # Both machines are equally busy when the slower has 4 jobs in 10.
    assert choice.probabilities(None)[1::2] == pytest.approx(0.4, abs=0.01)


def test_the_chains_machines_and_the_linear_programs_are_favoured():
    _, choice = choice_for(two_machines((10, 10), (10, 10)))
    choice.learn([Plan.of([[0], [1]])], progress=0.5)
    learned = choice.probabilities(None)
    assert learned[0] == pytest.approx(learned[3])
    assert learned[0] > 0.65
    assert choice.probabilities(np.array([0.0, 1, 0, 1]))[0] < 0.5
    choice.forget()
    assert choice.probabilities(None) == pytest.approx(0.5)
