"""Running a genetic island and its decoder by hand."""

import fabsched
from configs.parameters import GeneticParameters
from coordinator.kinds import encode
from islands.genetic.decoder import decode_to_plan
from islands.genetic.island import GeneticIsland
from islands.genetic.state import Decoder, GeneticRequest
from islands.protocol import Quota
from islands.rng import stream
from problem.encoding.arrays import Plan
from tests.support.helpers import TABLE14

PLENTY = Quota(10**9)


def decoded(encoding, chromosome, decoder=None):
    plan = Plan.blank(encoding.arrays)
    decoder = decoder or Decoder.blank(encoding.arrays)
    return decode_to_plan(encoding.arrays, decoder, chromosome, plan), plan


def island_on_table14(seed=1, **parameters):
    arrays = encode(fabsched.read(TABLE14)).arrays
    return GeneticIsland(arrays, GeneticParameters(**parameters), stream(seed, 1)), arrays


def run(island, generations, immigrants=()):
    return island.run(GeneticRequest(PLENTY, generations, immigrants, 3))


def offspring_of_one_generation(**rates):
    island, _ = island_on_table14(**rates)
    genes, keys, _, rows, *_ = island.population
    island.run(GeneticRequest(Quota(50), 1, (), 3))
    parents, children = rows[:50].copy(), rows[50:100].copy()
    assert run(island, 1).evaluations == 50
    return (genes[parents], keys[parents]), (genes[children], keys[children])
