"""Random numbers inside kernels, by the SplitMix64 generator of Steele, Lea and Flood."""

from typing import Any

import numpy as np

from islands.jit import inline
from problem.encoding.arrays import Ints

_STEP = np.uint64(0x9E3779B97F4A7C15)
_FIRST_MIX = np.uint64(0xBF58476D1CE4E5B9)
_SECOND_MIX = np.uint64(0x94D049BB133111EB)


def stream(seed: int, number: int) -> Ints:
    """The initial generator state for stream `number` of a seed. Streams are independent."""
    # Only the first word is used. The rest is padding, so that generators on different threads do
    # not share a cache line.
    return np.random.SeedSequence([seed, number]).generate_state(16, np.uint64)


@inline
def _mixed(bits: Any) -> Any:
    bits = (bits ^ (bits >> np.uint64(30))) * _FIRST_MIX
    bits = (bits ^ (bits >> np.uint64(27))) * _SECOND_MIX
    return bits ^ (bits >> np.uint64(31))


@inline
def number_at(key: Any, index: int) -> Any:
    """The 64 bits at any place of the stream that begins at `key`, without those before."""
    return _mixed(key + np.uint64(index + 1) * _STEP)


@inline
def random_bits(state: Ints) -> int:
    """63 random bits."""
    state[0] += _STEP
    return np.int64(_mixed(state[0]) >> np.uint64(1))  # type: ignore[return-value]


@inline
def below(state: Ints, limit: int) -> int:
    return (random_bits(state) >> 32) * limit >> 31


@inline
def uniform(state: Ints) -> float:
    return (random_bits(state) >> 10) * 2.0**-53
