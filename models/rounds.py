"""From a solver's answers about a model to a proof about the true problem.

A model is a relaxation: its data are conditioned or rounded, and a solver has tolerances. When
the model's optimum falls short of the best schedule, the sequence that the solver found is
excluded, and the model is solved again. Each such solve is a *round*.
"""

import math
import warnings
from bisect import bisect_left
from collections.abc import Callable

import numpy as np

from learnsched.heuristics.neh import quick_sequence
from learnsched.models.conditioning import condition
from learnsched.models.formulations import Formulation
from learnsched.models.solvers.interface import Outcome
from learnsched.models.stopping import ending_at_limits
from learnsched.models.times import tardy_positions
from learnsched.problem.errors import SolverFaultWarning
from learnsched.problem.evaluator import evaluate_prefix
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance, precedence_of
from learnsched.problem.optimality import least_tolerance, objective_slope, tolerance
from learnsched.runtime.run import Run

PREFIX_SUPPORT = GENERAL


class Round:
    """One solve of a model, from which some sequences may already be excluded.

    Attributes
    ----------
    instance, offset
        The instance to model, with its huge numbers taken out, and the constant that turns the
        model's objective into a bound on the true one.
    excluded
        The prefixes with which the model's sequence may not begin.
    tardy
        Prefixes whose last job is tardy, though perhaps by less than the model can tell.
    start
        The sequence to start the solver from, or None.
    """

    def __init__(
        self, run: Run, excluded: list[list[int]], tardy: list[list[int]], warm_start: bool
    ) -> None:
        assert run.best is not None
        self.run, self.excluded, self.tardy = run, excluded, tardy
        self.instance, self.offset = condition(run.best)
        self.start = run.best.sequence if warm_start and not excluded else None

    def prove(self, bound: float) -> None:
        """Turn a `bound` on the model into one on the true problem, and record that in the run.

        An excluded sequence is no better than the best schedule, which therefore caps the bound.
        """
        instance, bound = self.run.instance, bound + self.offset
        # With times near 1e15 the evaluator's own sums are off by whole units.
        last_event = max(instance.release.max(), instance.available.max())
        time_error = sum(instance.processing.shape) * np.spacing(last_event) / 2
        error = objective_slope(instance) * time_error + 4 * math.ulp(self.offset)
        bound -= max(0.0, error - tolerance(instance, bound) / 2)
        self.run.prove(min(bound, self.run.objective) if self.excluded else bound)


def solve_in_rounds(
    run: Run, formulation: Formulation, solve: Callable[[Round], Outcome], warm_start: bool
) -> None:
    """Call `solve` until the best schedule is proven, or a limit is reached.

    The outcome of `solve` has a sequence as its solution, and a bound in the model's units.
    """
    formulation.check(run.instance)
    run.stats["formulation"] = formulation.name
    run.offer(run.initial or quick_sequence(run))
    fallback = run.best
    # A date may be so far off that it is all of the objective, and too large for a solver.
    if run.base and run.objective - run.base <= tolerance(run.instance, run.objective):
        return run.prove(run.base)
    if not formulation.can_be_built(run):
        run.stop("time_limit")
    excluded: list[list[int]] = []
    tardy: list[list[int]] = []
    with ending_at_limits(run):
        while not run.should_stop():
            run.stats["rounds"] = len(excluded) + 1
            current = Round(run, excluded, tardy, warm_start)
            outcome = solve(current)
            outcome.record(run.stats)
            # Some sequence is always left, so "infeasible" is a fault of the solver, and no proof.
            if outcome.ending in ("infeasible", "unbounded"):
                fault = f"the solver called the model {outcome.ending}, but it has an optimum"
                run.stats["solver_fault"] = fault
                warnings.warn(fault, SolverFaultWarning, stacklevel=2)
            elif np.isfinite(outcome.bound):
                current.prove(outcome.bound)
            if outcome.solution is not None:
                run.offer(outcome.solution)
            run.prove(run.base)
            if run.proven or run.should_stop():
                break
            if outcome.ending not in ("finished", "infeasible", "unbounded"):
                run.stop(outcome.ending)
            if outcome.ending != "finished" or outcome.solution is None:
                break
            found = outcome.solution
            excluded.append(_prefix_to_exclude(run, found))
            tardy += [found[: r + 1] for r in tardy_positions(run.instance, found)]
            if _excludes_every_sequence(run.instance, excluded):
                run.prove(run.objective)
                break
    if not run.proven and run.stopped_by != "gap" and run.best is fallback:
        run.stats["fallback"] = True


def _excludes_every_sequence(instance: Instance, excluded: list[list[int]]) -> bool:
    """Whether each sequence that keeps the rules on the order begins with an `excluded` prefix."""
    before = precedence_of(instance).closure()
    ends = set(map(tuple, excluded))
    starts = {prefix[:length] for prefix in ends for length in range(len(prefix))}
    waiting: list[tuple[int, ...]] = [()]
    while waiting:
        if (prefix := waiting.pop()) in ends:
            continue
        if prefix not in starts:
            return False
        free = np.setdiff1d(np.arange(instance.num_jobs), prefix).astype(int)
        waiting += [(*prefix, int(job)) for job in free if not before[free, job].any()]
    return True


def _prefix_to_exclude(run: Run, sequence: list[int]) -> list[int]:
    """The shortest start of `sequence` that already costs as much as the best schedule.

    Within `PREFIX_SUPPORT`, later jobs can only add to the cost of a prefix. So every sequence that
    begins with this prefix can be excluded at once.
    """
    if not PREFIX_SUPPORT.covers(run.instance):
        return sequence

    def cost(r: int) -> float:
        return evaluate_prefix(run.instance, sequence[: r + 1]).objective

    enough = run.objective - min(1e-14 * abs(run.objective), least_tolerance(run.instance) / 10)
    return sequence[: 1 + bisect_left(range(len(sequence)), enough, key=cost)]
