"""Under a time limit, the paper's islands wait neither for each other nor for the coordinator."""

import threading
from contextlib import closing
from functools import partial

import pytest

import fabsched
from coordinator.families.resolution import load_settings, resolve
from coordinator.kinds import encode
from coordinator.messages import Task
from coordinator.search.archipelago import Archipelago
from coordinator.search.epochs import Epochs
from coordinator.search.local import ThreadHost
from islands.genetic.state import GeneticRequest
from tests.support.helpers import TABLE14


class WatchedHost(ThreadHost):
    """It keeps its requests, and calls `before_epoch` with their number."""

    def __init__(self, task, number):
        super().__init__(task, number)
        self.requests = []
        self.before_epoch = lambda count: None

    def run(self, request):
        if isinstance(request, GeneticRequest):
            self.requests.append(request)
            self.before_epoch(len(self.requests))
        return super().run(request)


@pytest.fixture
def hosts():
    return []


def searching(hosts, prepare=lambda: None, **fields):
    algorithm = resolve(load_settings(algorithm="mspheda"), 3)
    task = Task(encode(fabsched.read(TABLE14)).arrays, algorithm, 1, None, **fields)

    def new_host(number):
        hosts.append(WatchedHost(task, number))
        return hosts[-1]

    first = [new_host(number) for number in range(3)]
    prepare()
    epochs = Epochs(task, partial(Archipelago, task, first, new_host))
    epochs.begin(60)
    return closing(epochs)


def advance_until(epochs, condition):
    while not condition(snapshot := epochs.advance()):
        assert not snapshot.stop_reason
    return snapshot


def test_the_others_exchange_elites_while_one_island_stands_still(hosts):
    go_on = threading.Event()

    def hold_the_first():
        hosts[0].before_epoch = lambda count: go_on.wait()

    with searching(hosts, hold_the_first, survives_faults=False) as epochs:
        advance_until(epochs, lambda _: all(len(host.requests) > 8 for host in hosts[1:]))
        assert len(hosts[0].requests) == 1
        assert all(any(each.exchanged for each in host.requests) for host in hosts[1:])
        go_on.set()
        advance_until(epochs, lambda snapshot: snapshot.islands == 3)


def test_on_one_core_every_island_gets_its_turns(hosts):
    with searching(hosts, cores=1) as epochs:
        advance_until(epochs, lambda _: sum(len(host.requests) for host in hosts) > 30)
    assert min(len(host.requests) for host in hosts) >= 5


def test_the_replacement_of_a_failed_island_begins_with_the_elites(hosts):
    def fail_the_first():
        hosts[0].before_epoch = lambda count: 1 / (count < 4)

    with searching(hosts, fail_the_first) as epochs:
        advance_until(epochs, lambda _: len(hosts) == 4 and hosts[3].requests)
    assert len(hosts[3].requests[0].immigrants) >= 3


def test_snapshots_come_to_carry_the_state_of_every_island(hosts):
    with searching(hosts, reports_state=True, provisional=True) as epochs:
        last = advance_until(epochs, lambda each: each.state and all(each.state.islands))
    assert all("wheel" in island for island in last.state.islands)
