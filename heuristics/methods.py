"""This package's rows of the method table."""

from learnsched.problem.method import Method

METHODS: tuple[Method, ...] = (
    Method("ig", "iterated greedy", "learnsched.heuristics.iterated_greedy:solve"),
)
