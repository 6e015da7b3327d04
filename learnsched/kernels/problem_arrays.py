"""An instance in the form that compiled code reads."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance, due_dates_of, law_of, precedence_of, setups_of

# What these arrays hold, together with those of `histories`, and what `costs` makes of them.
SUPPORT = GENERAL


class ProblemArrays(NamedTuple):
    """The data of an instance as plain arrays, with the objective's coefficients multiplied in.

    For the jobs' completion times C, the objective is ``makespan_weight * max(C + delivery)``,
    plus the sum of `costs.job_cost`, plus `costs.lateness_cost` of ``max(C - due)``.
    """

    processing: Floats  # [job, machine]: normal times
    factor: Floats  # [place among the visitors, machine]; empty if the law is no such table
    # [previous family, family, machine]: normal times, and a last row for a machine's first
    # visitor. Empty without setups.
    setup: Floats
    setup_factor: Floats  # [place among the visitors, machine]
    available: Floats  # [machine]
    family: Ints  # [job], like the rest. Without changeovers, each job is a family of its own.
    release: Floats
    due: Floats
    last_on_time: Floats  # a job that ends later is tardy; see `DueDates`
    delivery: Floats  # 0, unless a search has restated lateness as a makespan
    completion_weight: Floats
    tardiness_weight: Floats
    tardy_weight: Floats  # empty if the objective does not count tardy jobs
    makespan_weight: float
    max_lateness_weight: float
    max_tardiness_weight: float
    no_wait: bool


def make_problem_arrays(instance: Instance) -> ProblemArrays:
    """The arrays of `instance`, which is refused if it has a feature that they cannot hold.

    Every array is a fresh, writeable C array, since any other kind compiles another version.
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
        available=instance.available * instance.visits.any(axis=0),  # an unused one ends nothing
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
    """``[job, machine]``: the least normal setup before a job that follows another."""
    if len(problem.setup) == 0 or len(problem.family) == 1:
        return np.zeros(problem.processing.shape)
    members = np.bincount(problem.family, minlength=len(problem.setup) - 1)
    can_precede = members[:, None] > np.eye(len(members))
    shortest = problem.setup[:-1].min(axis=0, where=can_precede[:, :, None], initial=np.inf)
    return shortest[problem.family]


def order_rules(instance: Instance) -> NDArray[np.bool_]:
    """``[i, j]``: whether job i must come before job j. It is empty if there are no such rules."""
    rules = precedence_of(instance)
    return rules.closure() if rules.pairs or rules.first else np.zeros((0, 0), dtype=bool)


def ranking(values: Floats) -> Ints:
    """The indices that sort each row, ties in their given order, as an array fit for kernels."""
    return np.argsort(values, kind="stable").astype(np.int64, order="C")


def zeros(shape: int | tuple[int, ...], names: str, dtype: type = np.float64) -> dict[str, Any]:
    """An array of zeros for each of the space-separated `names`, as keywords for a named tuple."""
    return {name: np.zeros(shape, dtype) for name in names.split()}
