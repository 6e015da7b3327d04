"""Random numbers for compiled code: SplitMix64, with its state in the caller's array."""

import numpy as np
from numpy.typing import NDArray

from learnsched.kernels.compiled import inline

RandomStream = NDArray[np.uint64]


def make_stream(seed: int, stream: int = 0) -> RandomStream:
    """The state of random stream number `stream` for `seed`. Each thread needs its own stream."""
    words = np.random.SeedSequence(seed, spawn_key=(stream,)).generate_state(1, np.uint64)
    return words.astype(np.uint64)


@inline
def uniform(stream: RandomStream) -> float:
    """Draw a random number from 0 up to, but not including, 1."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    bits = stream[0]
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(bits >> np.uint64(24)) * 2.0**-40


@inline
def random_index(stream: RandomStream, count: int) -> int:
    """Draw a random whole number from 0 to `count` - 1."""
    return int(uniform(stream) * count)
