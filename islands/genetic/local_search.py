"""The paper's two local searches (sections IV-J and IV-K), on a decoded chromosome."""

import numpy as np

from islands.genetic.decoder import (
    decode,
    dequeue,
    enqueue,
    makespan_cost,
    rank_of_gene,
    redecode_machine,
)
from islands.genetic.state import Chromosome, Decoder
from islands.jit import inline, kernel, routine
from islands.rng import below, uniform
from problem.encoding.arrays import Arrays, Ints, Row


@inline
def gene_for_rank(arrays: Arrays, job: Row, rank: int) -> int:
    """The smallest gene that eq. 17 decodes to the job's `rank`-th machine."""
    gene: int = max(1, (rank * (len(arrays.machines) + 1) + job.options - 1) // job.options)
    return gene


@routine
def try_machine(
    arrays: Arrays, decoder: Decoder, chromosome: Chromosome, rng: Ints, number: int, rank: int
) -> int:
    """Move a job to its `rank`-th machine with a new random key, and undo that unless it helps.

    Returns the fall in cost, or 0 if the move was undone.
    """
    job = arrays.jobs[number]
    old_rank = rank_of_gene(arrays, job, chromosome.genes[number])
    source = arrays.options[job.first_option + old_rank].machine
    target = arrays.options[job.first_option + rank].machine
    source_load = decoder.loads[source]
    target_load = decoder.loads[target]
    before = (source_load.cost, source_load.end, target_load.cost, target_load.end)
    gain = makespan_cost(arrays, decoder) + target_load.cost

    key = np.float32(uniform(rng))
    dequeue(arrays, decoder, number, source)
    enqueue(arrays, decoder, number, rank, key)  # type: ignore[arg-type]
    redecode_machine(arrays, decoder, target)
    if source != target:
        redecode_machine(arrays, decoder, source)
        gain += before[0] - source_load.cost
    gain -= makespan_cost(arrays, decoder) + target_load.cost

    if gain > 0:
        chromosome.keys[number] = key
        if source != target:
            chromosome.genes[number] = gene_for_rank(arrays, job, rank)
        return int(gain)
    dequeue(arrays, decoder, number, target)
    enqueue(arrays, decoder, number, old_rank, chromosome.keys[number])
    source_load.cost, source_load.end, target_load.cost, target_load.end = before
    return 0


@routine
def relieve_critical_machine(
    arrays: Arrays, decoder: Decoder, chromosome: Chromosome, rng: Ints, allowed: int
) -> tuple[int, int]:
    """Try each job of the costliest machine on one other machine, drawn at random.

    A job with only one qualified machine just tries a new key. Returns (cost, evaluations).
    """
    cost = decode(arrays, decoder, chromosome)
    critical = 0
    highest = -1
    for machine in range(len(arrays.machines)):
        load = decoder.loads[machine]
        share = load.cost + arrays.makespan_weight * load.end
        if share > highest:
            critical = machine
            highest = share
    count: int = min(decoder.loads[critical].count, allowed)
    for index in range(count):
        decoder.picked[index] = decoder.queues[arrays.machines[critical].first_slot + index].job
    for index in range(count):
        number = decoder.picked[index]
        job = arrays.jobs[number]
        rank = rank_of_gene(arrays, job, chromosome.genes[number])
        other = (rank + 1 + below(rng, job.options - 1)) % job.options
        cost -= try_machine(arrays, decoder, chromosome, rng, number, other)
    return cost, count


@kernel
def try_every_machine(
    arrays: Arrays,
    decoder: Decoder,
    chromosome: Chromosome,
    rng: Ints,
    jobs: tuple[int, int],
    allowed: int,
) -> int:
    """Try each job in the range `jobs` on each of its machines. Returns the evaluations spent.

    `decoder` must already hold the decoded `chromosome`.
    """
    evaluations = 0
    for number in range(jobs[0], jobs[1]):
        for rank in range(min(arrays.jobs[number].options, allowed - evaluations)):
            try_machine(arrays, decoder, chromosome, rng, number, rank)
            evaluations += 1
    return evaluations
