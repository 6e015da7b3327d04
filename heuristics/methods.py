"""The rows of the method table for the general heuristics."""

from learnsched.problem.features import GENERAL, Support
from learnsched.runtime.method import Method


def _row(name: str, summary: str, target: str, supports: Support) -> Method:
    return Method(name, summary, f"learnsched.heuristics.{target}", supports=supports)


METHODS = (
    _row("ig", "iterated greedy", "iterated_greedy:solve", GENERAL),
    _row("sa", "simulated annealing that sets its own temperature", "annealing:solve", GENERAL),
    _row("ga", "genetic algorithm with local search", "genetic:solve", GENERAL),
    _row("beam", "iterative beam search", "beam.search:solve", GENERAL),
    _row("neh", "insert each job in its best slot", "neh:neh", GENERAL),
)
