"""Small fabs against the formulas of queueing theory. Each run has a few hundred thousand lots."""

import math

import pytest

from tests.support.fabs import batch_step, fab_of, furnace, group, result_of, step, stream

EXPONENTIAL = {"PDIST": "exponential"}


def minutes_in(fab, order=None):
    run = result_of(fab, days=3000, warm_up=10)
    days = run.cycle_time_days_by_order[order] if order else run.figures["cycle_time_days"]
    return days * 1440


def erlang_wait(tools, load, time):
    offered = tools * load
    queued = offered**tools / math.factorial(tools) / (1 - load)
    others = sum(offered**count / math.factorial(count) for count in range(tools))
    return queued / (queued + others) * time / (tools * (1 - load))


@pytest.mark.parametrize("tools", [1, 3])
def test_exponential_times_give_erlangs_wait(tools):
    fab = fab_of([group("G", tools)], [step("G", 7 * tools, **EXPONENTIAL)], [stream("L", 10)])
    expected = 7 * tools + erlang_wait(tools, 0.7, 7 * tools)
    assert minutes_in(fab) == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("spread", [0, 6])
def test_other_times_give_the_wait_of_pollaczek_and_khinchine(spread):
    fab = fab_of([group("G")], [step("G", 7, PDIST="uniform", PTIME2=spread)], [stream("L", 10)])
    square = 7**2 + spread**2 / 3
    assert minutes_in(fab) == pytest.approx(7 + 0.1 * square / (2 * 0.3), rel=0.02)


def test_two_priorities_give_cobhams_waits():
    orders = [stream("usual", 20), stream("hot", 40, PRIOR=20)]
    fab = fab_of([group("G")], [step("G", 10)], orders)
    running = (1 / 20 + 1 / 40) * 10**2 / 2
    assert minutes_in(fab, "hot") == pytest.approx(10 + running / 0.75, rel=0.02)
    assert minutes_in(fab, "usual") == pytest.approx(10 + running / (0.75 * 0.25), rel=0.03)


def test_a_line_with_rework_and_sampling_is_a_jackson_network():
    steps = [
        step("G", 5, **EXPONENTIAL, REWORK=20, RWKSTEP=1),
        step("H", 12, **EXPONENTIAL, StepPercent=50),
    ]
    fab = fab_of([group("G"), group("H")], steps, [stream("L", 10)])
    lots = sum(load / (1 - load) for load in (0.5 / 0.8, 0.6))
    assert minutes_in(fab) == pytest.approx(lots * 10, rel=0.02)


def test_failures_give_the_wait_of_a_queue_with_breakdowns():
    """By Avi-Itzhak and Naor, for a tool that fails whether it is busy or not."""
    uptime, repair, time, rate = 200, 30, 5, 0.1
    calendar = {"DOWNCALNAME": "F", "MTTFDIST": "exponential", "MTTF": uptime, "MTTFUNITS": "min"}
    calendar |= {"MTTRDIST": "exponential", "MTTR": repair, "MTTRUNITS": "min"}
    attach = [{"CALNAME": "F", "CALTYPE": "down", "RESTYPE": "stnfam", "RESNAME": "G"}]
    parts = [group("G")], [step("G", time, **EXPONENTIAL)], [stream("L", 1 / rate)]
    fab = fab_of(*parts, downcal=[calendar], attach=attach)
    up = uptime / (uptime + repair)
    expected = (time + (1 - up) * up * repair) / (up - rate * time)
    assert minutes_in(fab) == pytest.approx(expected, rel=0.03)
    assert result_of(fab, days=3000).groups["G"]["down"] == pytest.approx(1 - up, rel=0.03)


def test_a_lot_waits_for_half_of_its_batch():
    fab = fab_of([furnace("F", 40)], [batch_step("F", 100, 4, 4)], [stream("L", 10)])
    assert minutes_in(fab) == pytest.approx(100 + 10 * 3 / 2, rel=0.005)


def test_the_share_of_missed_qtimes_is_the_tail_of_the_wait():
    steps = [step("G", 1, STEP_CQT=2, CQT=30, CQTUNITS="min"), step("H", 7, **EXPONENTIAL)]
    run = result_of(fab_of([group("G", 20), group("H")], steps, [stream("L", 10)]), days=3000)
    decay = 1 / 7 - 1 / 10
    tail = 0.7 * math.exp(-30 * decay)
    assert run.figures["qtime_missed_share"] == pytest.approx(tail, rel=0.04)
    assert run.figures["qtime_excess_minutes"] == pytest.approx(tail / decay, rel=0.07)
    # Little's law
    lots = run.figures["lots_per_day"] * run.figures["cycle_time_days"]
    assert run.figures["mean_wip"] == pytest.approx(lots, rel=0.001)
    assert run.groups["H"]["load"] == pytest.approx(0.7, rel=0.01)
