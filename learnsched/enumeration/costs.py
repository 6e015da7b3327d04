"""The table of criteria, compiled, so that the enumeration needs no cost formulas of its own."""

from collections.abc import Callable
from typing import Any

from learnsched.kernels.compiled import inline
from learnsched.problem.criteria import CRITERIA, Criterion

IS_SUM = tuple(criterion.aggregate == "sum" for criterion in CRITERIA.values())
MAKESPAN = list(CRITERIA).index("makespan")


def _compile(criteria: list[Criterion]) -> Callable[[float, Any], Any]:
    """Compile one function that returns a job's cost under each of `criteria`, as a tuple.

    The function takes a completion time and the job's `DueDates`. numba cannot loop over functions,
    so it is built by recursion: the first criterion's cost, then the costs of the other criteria.
    """
    own: Callable[[Any, Any], Any] = inline(criteria[0].job_cost)
    if len(criteria) == 1:
        return inline(lambda completion, dates: (own(completion, dates),))
    others = _compile(criteria[1:])
    return inline(lambda completion, dates: (own(completion, dates), *others(completion, dates)))


costs_by_criterion = _compile(list(CRITERIA.values()))
