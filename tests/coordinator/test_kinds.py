"""What every kind of problem must have, and that no shared code asks for the kind."""

import math
import re

import pytest

import fabsched
from coordinator.bounds.worker import BoundWorker
from coordinator.kinds import KINDS, encode, first_plan, independent_parts, kind_of
from coordinator.search.workload import Workload, built_in_packages
from islands import cache
from islands.cache import RULE_KERNELS
from islands.protocol import Scored
from tests.support.helpers import ROOT, enumerated_optimum, objective_of

each_kind = pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)


@each_kind
def test_the_warm_up_instance_is_of_its_own_kind(kind):
    assert kind_of(encode(kind.warm_up_instance()).arrays) is kind


@each_kind
def test_every_part_of_a_record_agrees_with_enumeration(kind):
    instance = kind.warm_up_instance()
    encoding, optimum = encode(instance), enumerated_optimum(instance)
    plan = first_plan(encoding.arrays)
    assert objective_of(encoding, plan) >= optimum
    worker = BoundWorker(independent_parts(encoding.arrays), math.inf)
    worker.offer(Scored(2**20, plan))
    assert (worker.finish(seconds=60), worker.notices) == (True, [])
    assert 0 < encoding.lower_bound(worker.bound) <= optimum
    for algorithm in ("hybrid", "exact"):
        result = fabsched.solve(instance, algorithm=algorithm, evaluations=100_000, seed=1)
        assert (result.objective, len(result.baselines)) == (optimum, 6)


@each_kind
def test_a_workload_has_the_kernels_of_its_own_kind_alone(kind):
    workload = Workload(kinds=frozenset([kind.name]), with_bound=True)
    assert set(workload.packages()) == {kind.kernels, kind.bound_kernels, RULE_KERNELS}
    assert workload.of_islands().packages() == [RULE_KERNELS, kind.kernels]
    assert set(workload.packages()) <= set(built_in_packages())


def test_only_a_kinds_own_files_and_its_record_ask_for_batches_or_routes():
    asking = {
        str(path.relative_to(ROOT))
        for package in ("configs", "coordinator", "fabsched", "islands", "problem")
        for path in (ROOT / package).rglob("*.py")
        if re.search(r"arrays\.(batching|routing)|\.has_batch_machines", path.read_text())
    }
    shared = {path for path in asking if "batch" not in path and "route" not in path}
    assert shared == {"coordinator/kinds.py", "problem/model/features.py"}


def test_a_kernels_cache_follows_the_code_that_it_imports_but_not_its_comments(tmp_path):
    imported = cache._imported_sources(cache._own_sources("islands.batch"))
    assert {ROOT / "problem/encoding/arrays.py", ROOT / "islands/annealing/costs.py"} <= imported
    assert not any("hybrid" in path.parts for path in imported)

    def code_of(text):
        (tmp_path / "source.py").write_text(text)
        return cache._code_of(tmp_path / "source.py")

    plain = code_of("def f():\n    return 1\n")
    assert code_of('# Why.\ndef f():\n    """What.\n\n    More."""\n    return 1  # so\n') == plain
    assert code_of("def f():\n    return 2\n") != plain
