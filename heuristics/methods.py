"""The rows of the method table for the general heuristics."""

from learnsched.kernels.problem_arrays import OBJECTIVE_SUPPORT
from learnsched.problem.features import Support
from learnsched.runtime.method import Method


def _row(name: str, summary: str, target: str, supports: Support = OBJECTIVE_SUPPORT) -> Method:
    return Method(name, summary, f"learnsched.heuristics.{target}", supports=supports)


METHODS = (
    _row("ig", "iterated greedy", "iterated_greedy:solve"),
    _row("sa", "simulated annealing that sets its own temperature", "annealing:solve"),
    _row("ga", "genetic algorithm with local search", "genetic:solve"),
    _row("beam", "iterative beam search", "beam.search:solve"),
    _row("neh", "insert each job in its best slot", "neh:neh"),
)
