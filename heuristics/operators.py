"""Changes to a sequence: moves, and the random choices and crossover of the metaheuristics."""

import numpy as np

from learnsched.kernels.compiled import inline, subroutine
from learnsched.kernels.random_numbers import RandomStream, random_index
from learnsched.problem.arrays import Ints


@inline
def two_positions(stream: RandomStream, n: int) -> tuple[int, int]:
    """Two random positions below `n`, in random order. They differ unless `n` is 1."""
    first = random_index(stream, n)
    return first, (first + 1 + random_index(stream, n - 1)) % n


@subroutine
def cross_two_point(
    mother: Ints, father: Ints, child: Ints, marks: Ints, stream: RandomStream
) -> None:
    """Fill `child` with `mother`, but with the jobs between two random cuts in `father`'s order.

    `marks` is scratch space, with an entry for each job.
    """
    a, b = two_positions(stream, len(child))
    position, last = min(a, b), max(a, b)
    for i in range(len(child)):
        child[i] = mother[i]
        marks[mother[i]] = position <= i <= last
    for job in father:
        if marks[job]:
            child[position] = job
            position += 1


@inline
def copy(source: Ints, target: Ints) -> None:
    """Copy `source` to the start of `target`. numba's slice assignment would allocate an array."""
    for i in range(len(source)):
        target[i] = source[i]


@subroutine
def move(order: Ints, source: int, target: int, length: int) -> None:
    """Move the `length` jobs that start at position `source`, so that they start at `target`.

    The jobs in between shift to close the gap.
    """
    step = 1 if target > source else -1
    for i in range(length):
        offset = length - 1 - i if step > 0 else i
        position, job = source + offset, order[source + offset]
        while position != target + offset:
            order[np.uint64(position)] = order[np.uint64(position + step)]
            position += step
        order[position] = job
