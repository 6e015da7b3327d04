"""An instance in the form that compiled code reads."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance, due_dates_of, law_of, precedence_of, setups_of

# The instances whose objective compiled code can score. Name a new criterion here, with `plus`,
# once `costs` has it. The heuristics, `bnb` and `auto` then take it.
OBJECTIVE_SUPPORT = GENERAL
# The features that compiled code can express, through `ProblemArrays` and `histories.LawArrays`.
# A feature that is added here must still be claimed by each method for itself.
SUPPORT = OBJECTIVE_SUPPORT


class ProblemArrays(NamedTuple):
    """The data of an instance as plain arrays, with the objective's coefficients multiplied in.

    For the jobs' completion times C, the objective is ``makespan_weight * max(C + delivery)``,
    plus the sum of `costs.job_cost`, plus `costs.lateness_cost` of ``max(C - due)``.
    """

    processing: Floats  # [job, machine]: normal times
    # [place among the machine's visitors, machine]; empty if the law is not such a table
    factor: Floats
    # [previous family, family, machine]: normal setup times, with a last row for a machine's first
    # visitor. The array is empty without setups.
    setup: Floats
    setup_factor: Floats  # [place among the machine's visitors, machine]
    available: Floats  # [machine]: the time from which the machine can work
    family: Ints  # [job]: its family; without changeovers, each job is a family of its own
    release: Floats  # [job]: its release time
    due: Floats  # [job]: its due date; 0 in an instance without due dates
    last_on_time: Floats  # [job]: the job is tardy if it ends later; see `DueDates`
    delivery: Floats  # [job]: 0, unless a search has restated lateness as a makespan
    completion_weight: Floats  # [job]: the cost of each unit of its completion time
    tardiness_weight: Floats  # [job]: the cost of each unit of its tardiness
    tardy_weight: Floats  # [job]: the cost of being tardy; empty if tardy jobs are not counted
    makespan_weight: float
    max_lateness_weight: float
    max_tardiness_weight: float
    no_wait: bool


def make_problem_arrays(instance: Instance) -> ProblemArrays:
    """The `ProblemArrays` of `instance`. A feature outside `SUPPORT` raises an `InputError`.

    Every array is a fresh, writeable array in C order, since numba would compile another version of
    each kernel for any other kind.
    """
    SUPPORT.check(instance, "the compiled timing code")
    (n, m), objective, table = instance.processing.shape, instance.objective, law_of(instance).table
    family, setup = np.arange(n), np.zeros((0, 0, m))
    if setups := setups_of(instance):
        family, setup = (
            setups.family,
            np.empty((setups.initial.shape[1] + 1, *setups.initial.T.shape)),
        )
        setup[:-1], setup[-1] = setups.between.transpose(1, 2, 0), setups.initial.T
    return ProblemArrays(
        processing=instance.processing.copy(),
        factor=np.zeros((0, m)) if table is None else table.copy(),
        setup=setup,
        setup_factor=instance.setup_factor.copy(),
        # A machine that no job visits must not count for the makespan.
        available=instance.available * instance.visits.any(axis=0),
        family=family.astype(np.int64),
        release=instance.release.copy(),
        due=np.zeros(n) if instance.due is None else instance.due.copy(),
        last_on_time=due_dates_of(instance).last_on_time.copy(),
        delivery=np.zeros(n),
        completion_weight=objective.total_completion * instance.weight,
        tardiness_weight=objective.total_tardiness * instance.weight,
        tardy_weight=objective.tardy_jobs * instance.weight
        if objective.tardy_jobs
        else np.zeros(0),
        makespan_weight=objective.makespan,
        max_lateness_weight=objective.max_lateness,
        max_tardiness_weight=objective.max_tardiness,
        no_wait="no_wait" in instance.features,
    )


def least_setups(problem: ProblemArrays) -> Floats:
    """The least normal setup time of each job after any other job, as ``[job, machine]``."""
    if len(problem.setup) == 0 or len(problem.family) == 1:
        return np.zeros(problem.processing.shape)
    members = np.bincount(problem.family, minlength=len(problem.setup) - 1)
    can_precede = members[:, None] > np.eye(len(members))
    shortest = problem.setup[:-1].min(axis=0, where=can_precede[:, :, None], initial=np.inf)
    return shortest[problem.family]


def order_rules(instance: Instance) -> NDArray[np.bool_]:
    """The rules on the order as a matrix: ``[i, j]`` says whether job i must come before job j.

    The matrix is transitive, and it is empty if the instance has no such rules.
    """
    rules = precedence_of(instance)
    return rules.closure() if rules.pairs or rules.first else np.zeros((0, 0), dtype=bool)


def ranking(values: Floats) -> Ints:
    """The indices that sort each row of `values`, as a C-ordered int64 array that kernels accept.

    The sort is stable: equal values keep their given order.
    """
    return np.argsort(values, kind="stable").astype(np.int64, order="C")


def zeros(shape: int | tuple[int, ...], names: str, dtype: type = np.float64) -> dict[str, Any]:
    """An array of zeros for each of the space-separated `names`, as keywords for a named tuple."""
    return {name: np.zeros(shape, dtype) for name in names.split()}
