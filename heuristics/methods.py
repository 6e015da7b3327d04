"""This package's rows of the method table."""

from learnsched.problem.assumptions import DUE_DATES, Assumption
from learnsched.problem.method import Method


def _row(name: str, summary: str, target: str, *assumes: Assumption) -> Method:
    return Method(name, summary, f"learnsched.heuristics.{target}", assumes=assumes)


METHODS: tuple[Method, ...] = (
    _row("ig", "iterated greedy", "iterated_greedy:solve"),
    _row("sa", "simulated annealing that sets its own temperature", "annealing:solve"),
    _row("sa:thesis2011", "random start, random swaps", "swap_annealing:thesis2011"),
    _row("sa:tardiness2012", "ENS2, then random swaps", "swap_annealing:tardiness2012", DUE_DATES),
    _row("sa:azizi2016", "a population, with swaps and reversals", "azizi2016:annealing"),
    _row("ga", "genetic algorithm with local search", "genetic:solve"),
    _row("ga:thesis2011", "random keys, one-point crossover", "random_keys:thesis2011"),
    _row("ga:azizi2016", "greedy founders, two-point crossover", "azizi2016:genetic"),
    _row("neh", "insert each job in its best slot", "as_methods:neh"),
    _row("neh:weighted", "NEH_W: machines that learn less weigh more", "as_methods:neh_weighted"),
    _row("neh:best", "the better of neh and neh:weighted", "as_methods:neh_best"),
    _row("neh:lee2010", "greedy order, insertion, interchanges", "as_methods:lee2010"),
    _row("neh:ens2", "NEH by due date, then interchanges", "as_methods:ens2", DUE_DATES),
    _row("neh:wsneh", "NEH from 21 orders, then interchanges", "as_methods:wsneh", DUE_DATES),
    _row("fl", "insertion, with the best swap after each job", "as_methods:fl"),
    _row("fl:weighted", "FL_W: machines that learn less weigh more", "as_methods:fl_weighted"),
    _row("fl:best", "the better of fl and fl:weighted", "as_methods:fl_best"),
    _row("rz", "the best of m priority orders, then insertion", "as_methods:rz"),
    _row("wy", "insert the best job in the best slot", "as_methods:wy"),
)
