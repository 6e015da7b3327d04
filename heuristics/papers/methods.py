"""The rows of the method table for the papers' heuristics."""

from learnsched.problem.features import CORE, DUE_DATES, Requirement
from learnsched.runtime.method import Method


def _row(name: str, summary: str, target: str, *requirements: Requirement) -> Method:
    """The row of a paper's heuristic, which supports `CORE` with the given `requirements`.

    All these heuristics can share that `Support`, since each only compares the objectives of
    permutations.
    """
    supports = CORE.requiring(*requirements)
    return Method(name, summary, f"learnsched.heuristics.papers.{target}", supports=supports)


METHODS = (
    _row("sa:thesis2011", "random start, random swaps", "swap_annealing:thesis2011"),
    _row("sa:tardiness2012", "ENS2, then random swaps", "swap_annealing:tardiness2012", DUE_DATES),
    _row("sa:azizi2016", "a population, with swaps and reversals", "azizi2016:annealing"),
    _row("ga:thesis2011", "random keys, one-point crossover", "random_keys:thesis2011"),
    _row("ga:azizi2016", "greedy first members, two-point crossover", "azizi2016:genetic"),
    _row("neh:weighted", "NEH_W: machines that learn less weigh more", "constructive:neh_weighted"),
    _row("neh:best", "the better of neh and neh:weighted", "constructive:neh_best"),
    _row("neh:lee2010", "greedy order, insertion, interchanges", "constructive:lee2010"),
    _row("neh:ens2", "NEH by due date, then interchanges", "constructive:ens2", DUE_DATES),
    _row("neh:wsneh", "NEH from 21 orders, then interchanges", "constructive:wsneh", DUE_DATES),
    _row("fl", "insertion, with the best swap after each job", "constructive:fl"),
    _row("fl:weighted", "FL_W: machines that learn less weigh more", "constructive:fl_weighted"),
    _row("fl:best", "the better of fl and fl:weighted", "constructive:fl_best"),
    _row("rz", "the best of m priority orders, then insertion", "constructive:rz"),
    _row("wy", "insert the best job in the best slot", "constructive:wy"),
)
