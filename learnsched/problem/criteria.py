"""The table of criteria: the quantities of which an objective is a weighted sum.

The evaluator, the tolerance of "optimal", the features, the help texts, the JSON Schema and the
workbook's settings all follow from this table.

Every criterion must be regular: no job's cost falls when the job ends later. The earliest
timetable of a sequence is then its best, which every method relies on. Earliness does not fit.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learnsched.problem.arrays import Floats, Ints


class DueDates(NamedTuple):
    """The due dates of some jobs, and the moments after which those jobs count as tardy.

    Attributes
    ----------
    due
        The due dates. They are infinite in an instance without any.
    last_on_time
        A hair past `due`, so that rounding cannot make a job tardy that ends on its due date.
    """

    due: Floats
    last_on_time: Floats

    def take(self, jobs: Ints | slice) -> "DueDates":
        """The entries of `jobs`."""
        return DueDates(self.due[jobs], self.last_on_time[jobs])


def make_due_dates(due: Floats, total_time: float) -> DueDates:
    """The `DueDates` of jobs whose normal times add up to `total_time`.

    The grace is a billionth of the work, plus 16 steps of the due date's last binary digit. So a
    far date, such as one in seconds since 1970, forgives no real lateness.
    """
    size = np.abs(due)
    return DueDates(due, due + 1e-9 * np.minimum(size, total_time) + 16 * np.spacing(size))


@dataclass(frozen=True, kw_only=True)
class Criterion:
    """One measure of a schedule, made from a cost for each job.

    Attributes
    ----------
    name
        Its key in an objective, and the property of `Schedule` that holds its value.
    description
        What it measures, for help texts and the schema.
    job_cost
        The jobs' costs, from their completion times and their `DueDates`. The enumeration compiles
        this function with numba and calls it on single numbers, for which it must return a number.
    aggregate
        "sum" adds the costs, each times its job's weight. "max" takes the largest, unweighted.
    slope
        How fast a job's cost can grow with its completion time; 0 for a cost that is no time.
    least
        No schedule of any instance has a lower value. It may be minus infinity.
    needs_due_dates
        Whether an instance without due dates is refused.
    """

    name: str
    description: str
    job_cost: Callable[[Floats, DueDates], NDArray[np.floating]]
    aggregate: Literal["sum", "max"]
    slope: float
    least: float
    needs_due_dates: bool

    def value(self, completion: Floats, dates: DueDates, weight: Floats) -> float:
        """The criterion's value, from each job's completion time, due dates and weight."""
        costs = self.job_cost(completion, dates)
        largest = costs.max(initial=self.least)
        return float((weight * costs).sum() if self.aggregate == "sum" else largest)


CRITERIA = {
    criterion.name: criterion
    for criterion in (
        Criterion(
            name="makespan",
            description="the time at which the last job is complete",
            job_cost=lambda completion, dates: completion,
            aggregate="max",
            slope=1.0,
            least=0.0,
            needs_due_dates=False,
        ),
        Criterion(
            name="total_completion",
            description="the weighted sum of the completion times",
            job_cost=lambda completion, dates: completion,
            aggregate="sum",
            slope=1.0,
            least=0.0,
            needs_due_dates=False,
        ),
        Criterion(
            name="total_tardiness",
            description="the weighted sum of the times by which jobs are late",
            job_cost=lambda completion, dates: np.maximum(0.0, completion - dates.due),
            aggregate="sum",
            slope=1.0,
            least=0.0,
            needs_due_dates=True,
        ),
        Criterion(
            name="max_lateness",
            description="the most by which a job passes its due date; negative if all are early",
            job_cost=lambda completion, dates: completion - dates.due,
            aggregate="max",
            slope=1.0,
            least=-np.inf,
            needs_due_dates=True,
        ),
        Criterion(
            name="max_tardiness",
            description="the most by which a job is late; 0 if none is",
            job_cost=lambda completion, dates: np.maximum(0.0, completion - dates.due),
            aggregate="max",
            slope=1.0,
            least=0.0,
            needs_due_dates=True,
        ),
        Criterion(
            name="tardy_jobs",
            description="the total weight of the jobs that are late",
            job_cost=lambda completion, dates: 1.0 * (completion > dates.last_on_time),
            aggregate="sum",
            slope=0.0,
            least=0.0,
            needs_due_dates=True,
        ),
    )
}
