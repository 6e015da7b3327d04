"""The prefixes, and the pairs of prefixes, that are tried on an instance.

The choice depends only on the number of jobs and the rules on their order, so a replay makes the
same calls.
"""

import functools
import itertools
import random

from learnsched.problem.instance import Instance, precedence_of

Call = tuple[tuple[int, ...], ...]  # the arguments after the instance

# A depth is a prefix's length. More calls find rarer faults, and take longer. Both limits are set
# by hand.
MOST_PREFIXES_A_DEPTH = 720  # enough for every prefix of up to six jobs
PAIRS_A_DEPTH = 100  # with up to four jobs, and at depth 2, every pair is tried


def prefixes(instance: Instance) -> list[Call]:
    """The calls of a bound: from the empty prefix to complete sequences, shortest first."""
    return _allowed(instance, _prefix_calls(instance.num_jobs))


def pairs(instance: Instance) -> list[Call]:
    """The calls of a dominance rule, each with two orders of the same jobs.

    Calls 2i and 2i + 1 hold the same two prefixes, in opposite roles.
    """
    return _allowed(instance, _pair_calls(instance.num_jobs))


def _allowed(instance: Instance, calls: list[Call]) -> list[Call]:
    """The calls whose prefixes keep `precedence` and `first`."""
    if not (instance.precedence or instance.first):
        return calls
    return [call for call in calls if not any(map(precedence_of(instance).violation, call))]


@functools.cache
def _prefix_calls(n: int) -> list[Call]:
    return [(prefix,) for depth in range(n + 1) for prefix in _prefixes(n, depth)]


@functools.cache
def _pair_calls(n: int) -> list[Call]:
    calls: list[Call] = []
    for depth in range(2, n + 1):
        for first, second in _pairs(n, depth):
            calls += [(first, second), (second, first)]
    return calls


def _prefixes(n: int, depth: int) -> list[tuple[int, ...]]:
    """Every prefix of `depth` jobs out of n, or a fixed sample if there are too many."""
    every = list(itertools.permutations(range(n), depth))
    if len(every) <= MOST_PREFIXES_A_DEPTH:
        return every
    return sorted(random.Random(depth).sample(every, MOST_PREFIXES_A_DEPTH))


def _pairs(n: int, depth: int) -> list[tuple[tuple[int, ...], tuple[int, ...]]]:
    """Pairs of prefixes that hold the same `depth` jobs: all pairs, or a fixed sample."""
    orders = _prefixes(n, depth)
    if n <= 4 or depth == 2:
        return [(a, b) for a in orders for b in itertools.permutations(a) if a < b]
    # Published rules swap the last two jobs, swap any two, or move one. The rules of `bnb` compare
    # any two orders.
    rng = random.Random(depth)
    found: set[tuple[tuple[int, ...], tuple[int, ...]]] = set()
    while len(found) < PAIRS_A_DEPTH:
        order = rng.choice(orders)
        other, (i, j) = list(order), rng.sample(range(depth), 2)
        move = rng.choice(["last two", "last two", "swap", "move", "any"])
        if move == "last two":
            other[-2:] = order[-1], order[-2]
        elif move == "swap":
            other[i], other[j] = other[j], other[i]
        elif move == "move":
            other.insert(i, other.pop(j))
        else:
            rng.shuffle(other)
        if order != tuple(other):
            found.add((min(order, tuple(other)), max(order, tuple(other))))
    return sorted(found)
