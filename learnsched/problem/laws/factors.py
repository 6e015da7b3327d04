"""Laws: learning curves applied to an instance, which give each operation's factor.

Every law depends only on the job, the machine and the *set* of earlier jobs, through

    r   the job's place among the machine's visitors, from 1;
    S   the total experience from the machine's earlier visitors.

A machine's visitors are the jobs that do not skip the machine.

Arguments named `job`, `machine`, `r` and `S` are arrays that broadcast together. Limits hold up to
rounding, about 1e-13 of the factor, and mean nothing for a skip or a place past the last visitor.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from learnsched.problem.arrays import Floats
from learnsched.problem.laws.formula import Formula
from learnsched.problem.laws.intervals import Interval, value_range
from learnsched.problem.laws.pieces import mean_factor


class Law(ABC):
    """The learning factors that multiply an instance's normal times.

    Attributes
    ----------
    visits, visitors
        Whether a job visits a machine, ``[job, machine]``; and how many do, by machine.
    experience
        What each operation adds to S, ``[job, machine]``. The values are rounded so that any sum of
        them on one machine is exact.
    table
        The factors as ``[r - 1, machine]`` if they depend on nothing else; otherwise None.
    depends_on_job, depends_on_place, depends_on_experience
        Whether the factor may change with the job, with r, and with S.
    """

    table: Floats | None = None
    depends_on_job = depends_on_place = depends_on_experience = False

    def __init__(self, visits: NDArray[np.bool_], experience: Floats) -> None:
        self.visits, self.visitors = visits, visits.sum(axis=0)
        self.experience = _exactly_summable(np.where(visits, experience, 0.0))

    @abstractmethod
    def factor(self, job: Any, machine: Any, r: Any, S: Any) -> Any:
        """The factor of `job` on `machine`, in place r and after the experience S.

        For an r and S that no sequence reaches, the value is meaningless and may be NaN.
        """

    @abstractmethod
    def factor_range(self, job: Any, machine: Any, r: Any, S: Interval) -> Interval:
        """Limits on the factor over a range of S, which may be loose, or NaN for "unknown"."""

    @cached_property
    def limits(self) -> Interval:
        """Finite limits on each operation's factor in any sequence, ``[job, machine]``."""
        job, machine = np.ogrid[: len(self.visits), : len(self.visitors)]
        most = self.experience.sum(axis=0) - self.experience
        return self.factor_range(job, machine, 1, Interval(np.zeros_like(most), most))

    def limits_within(self, job: Any, machine: Any, r: Any, S: Interval) -> Interval:
        """Finite limits on the factor in place r, for the reachable values of S in a range."""
        reach = self.experience_range(job, machine, r)
        S = Interval(*(np.clip(end, *reach) for end in S))
        low, high = self.factor_range(job, machine, r, S)
        least, greatest = (end[job, machine] for end in self.limits)
        shape = np.broadcast_shapes(S.low.shape, S.high.shape)
        return Interval(
            np.broadcast_to(np.fmax(np.minimum(low, greatest), least), shape),
            np.broadcast_to(np.fmin(np.maximum(high, least), greatest), shape),
        )

    def limits_by_place(self) -> Interval:
        """Finite limits on each operation's factor in each place, ``[r - 1, job, machine]``.

        Each limit has n * n * m entries, which is large for many jobs.
        """
        n, m = self.visits.shape
        place, job, machine = np.indices((n, n, m), sparse=True)
        return self.limits_within(job, machine, place + 1, Interval(0.0, np.inf))

    def experience_range(self, job: Any, machine: Any, r: Any) -> Interval:
        """The least and the greatest S that `job` can meet in place r on `machine`.

        The two ends come from putting first the r - 1 other visitors that add the least experience,
        or the most.
        """
        least, most = self._sums
        r, own = np.clip(r, 1, np.maximum(1, self.visitors[machine])), self.experience[job, machine]
        low = np.maximum(least[r - 1, machine], least[r, machine] - own)
        return Interval(low, np.minimum(most[r - 1, machine], most[r, machine] - own))

    def factors_along(self, order: Sequence[int]) -> Floats:
        """The factors of a sequence or a prefix, ``[position, machine]``; 0 for a skip."""
        job = np.array(order, dtype=np.int64)
        visits, own = self.visits[job], self.experience[job]
        r, S = visits.cumsum(axis=0), own.cumsum(axis=0) - own
        return np.where(visits, self.factor(job[:, None], np.arange(visits.shape[1]), r, S), 0.0)

    def factors_after(self, placed: NDArray[np.bool_], jobs: Any) -> Floats:
        """The factors of `jobs` if each comes next, as ``[..., job of jobs, machine]``.

        ``placed[..., job]`` marks the earlier jobs. The factor is 0 for a skipped machine, and for
        a job that is already placed.
        """
        earlier = placed.astype(float)[..., None, :]
        r, S = (earlier @ self.visits).astype(np.int64) + 1, earlier @ self.experience
        factor = self.factor(np.asarray(jobs)[:, None], np.arange(self.visits.shape[1]), r, S)
        return np.where(self.visits[jobs] & ~placed[..., jobs, None], factor, 0.0)

    @cached_property
    def _sums(self) -> tuple[Floats, Floats]:
        """The sums of the i least and of the i greatest experiences, ``[i, machine]``."""
        rising = np.nan_to_num(np.sort(np.where(self.visits, self.experience, np.nan), axis=0))
        falling = -np.sort(-self.experience, axis=0)
        least, most = (np.pad(x, [(1, 0), (0, 0)]).cumsum(axis=0) for x in (rising, falling))
        return least, most


class TableLaw(Law):
    """A law whose factors depend only on the place and the machine, and so form a table."""

    table: Floats
    depends_on_place = True

    def __init__(self, visits: NDArray[np.bool_], table: Floats) -> None:
        self.visits, self.visitors, self.table = visits, visits.sum(axis=0), table
        self.experience = np.zeros(visits.shape)

    def factor(self, job: Any, machine: Any, r: Any, S: Any) -> Any:
        return self.table[np.minimum(r, len(self.table)) - 1, machine]

    def factor_range(self, job: Any, machine: Any, r: Any, S: Interval) -> Interval:
        return Interval(*[self.factor(job, machine, r, 0)] * 2)

    def factors_along(self, order: Sequence[int]) -> Floats:
        return self.table[: len(order)] if self.visits.all() else super().factors_along(order)

    @cached_property
    def limits(self) -> Interval:
        ends = self.table.min(axis=0), self.table.max(axis=0)
        return Interval(*(np.broadcast_to(end, self.visits.shape) for end in ends))


class FormulaLaw(Law):
    """A law whose factors come from a formula.

    `values` holds the value of every name in the formula except r and S, as ``[job, machine]``.
    `range_check.checked_limits` proves the factors finite and 0 or more, and its result must be
    stored in `limits`.
    """

    def __init__(
        self,
        visits: NDArray[np.bool_],
        experience: Floats,
        formula: Formula,
        values: Mapping[str, Floats],
    ) -> None:
        super().__init__(visits, experience)
        totals = {"n": self.visitors.astype(float), "P": self.experience.sum(axis=0)}
        known = {name: np.broadcast_to(x, visits.shape) for name, x in {**values, **totals}.items()}
        self.formula = formula
        self.values = {name: known[name] for name in formula.names - {"r", "S"}}
        self.depends_on_place = "r" in formula.names
        self.depends_on_experience = "S" in formula.names
        first_visitor = visits.argmax(axis=0), np.arange(visits.shape[1])
        self.depends_on_job = any(
            (visits & (x != x[first_visitor])).any() for x in self.values.values()
        )

    def factor(self, job: Any, machine: Any, r: Any, S: Any) -> Any:
        return self.formula.value(self._values(job, machine) | {"r": 1.0 * r, "S": S})

    def factor_range(self, job: Any, machine: Any, r: Any, S: Interval) -> Interval:
        """Limits on the factor over a range of S, and over a range of r if r is an `Interval`.

        The limits may be loose, or NaN for "unknown".
        """
        r = Interval(1.0 * r.low, 1.0 * r.high) if isinstance(r, Interval) else 1.0 * r
        return value_range(self.formula, self._values(job, machine) | {"r": r, "S": S})

    def _values(self, job: Any, machine: Any) -> dict[str, Any]:
        return {name: values[job, machine] for name, values in self.values.items()}


class PieceLaw(Law):
    """A law whose curve counts pieces instead of jobs.

    S is the number of pieces made before a job. The job's factor is the mean of the curve over the
    job's own pieces.

    `index`, `floor`, `prior` and `scale` hold a number per machine.
    """

    depends_on_job = depends_on_experience = True

    def __init__(
        self,
        visits: NDArray[np.bool_],
        quantity: Floats,
        *,
        index: Floats,
        floor: Floats,
        prior: Floats,
        scale: Floats,
    ) -> None:
        super().__init__(visits, quantity[:, None])
        self.quantity = quantity
        self.index, self.floor, self.prior, self.scale = index, floor, prior, scale

    def factor(self, job: Any, machine: Any, r: Any, S: Any) -> Any:
        curve = self.index[machine], self.floor[machine], self.prior[machine]
        return self.scale[machine] * mean_factor(S, self.quantity[job], *curve)

    def factor_range(self, job: Any, machine: Any, r: Any, S: Interval) -> Interval:
        # The curve is monotone, but only over whole numbers of pieces, and S is always one.
        ends = [self.factor(job, machine, r, end) for end in (np.ceil(S.low), np.floor(S.high))]
        return Interval(np.minimum(*ends), np.maximum(*ends))


def _exactly_summable(experience: Floats) -> Floats:
    """`experience`, rounded up to the last binary digit of each machine's total.

    Sums of the rounded values are exact. So S depends on the set of earlier jobs and not on their
    order, and is the same in every method. S never exceeds the total P; nor does ``S + p``, where
    the experience is p.
    """
    unit = np.spacing(experience.sum(axis=0) * (1 + 1e-9))
    return np.ceil(experience / unit) * unit
