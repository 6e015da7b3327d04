"""What the solvers' adapters share: a MILP as a scaled matrix, a task, and its outcome."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from learnsched.problem.arrays import Floats, Ints
from learnsched.problem.result import StopReason
from learnsched.runtime.run import Run


class Matrix(NamedTuple):
    """A MILP in matrix form: minimise ``cost @ x`` within the bounds on ``rows @ x`` and on x.

    Attributes
    ----------
    cost
        The objective's coefficient for each column.
    rows
        The constraints' coefficients, as a `scipy.sparse.csr_array`. The type is not annotated,
        because SciPy is slow to import and every command loads this module.
    row_lower, row_upper
        The bounds on ``rows @ x``.
    lower, upper, integer
        The bounds on each column, and whether the column must be a whole number.
    column_unit, cost_unit
        The scaling. The Pyomo model's variables are ``x * column_unit``, and its objective is
        ``cost_unit * (cost @ x)``. The units are powers of two, so scaling rounds nothing. Where
        the model maximises, `cost_unit` is negative.
    assign
        ``[job, position]``: the column of each assignment variable; -1 for one that is fixed.
    variables
        The Pyomo variable of each column. One more column, fixed, may hold the objective's
        constant, so that every solver measures its gap on the whole objective.
    """

    cost: Floats
    rows: Any
    row_lower: Floats
    row_upper: Floats
    lower: Floats
    upper: Floats
    integer: np.ndarray
    column_unit: Floats
    cost_unit: float
    assign: Ints
    variables: list[Any]

    def fixed(self, columns: np.ndarray, values: Floats) -> "Matrix":
        """This matrix, with `columns` fixed at `values`."""
        lower, upper = self.lower.copy(), self.upper.copy()
        lower[columns] = upper[columns] = values
        return self._replace(lower=lower, upper=upper)

    def relaxed(self) -> "Matrix":
        """The LP relaxation."""
        return self._replace(integer=np.zeros_like(self.integer))

    def least_at_cost(self, cost: float) -> "Matrix":
        """The problem of minimising the sum of the columns, with the objective at most `cost`.

        Columns without a lower bound are left out of the sum.
        """
        from scipy import sparse

        return self._replace(
            cost=np.isfinite(self.lower).astype(float),
            rows=sparse.vstack([self.rows, self.cost[None]], format="csr"),
            row_lower=np.append(self.row_lower, -math.inf),
            row_upper=np.append(self.row_upper, cost),
        )

    def hides_costs(self, allowed: float) -> bool:
        """Whether costs too small for a solver may move the objective by more than `allowed`.

        `allowed` is in the model's units. A solver overlooks reduced costs of 1e-7, and the columns
        range over thousands, so the scaled objective may be off by about 1e-3.
        """
        is_small = (self.cost != 0) & (np.abs(self.cost) < 2**-7)
        return bool(is_small.any()) and 1e-3 * abs(self.cost_unit) > allowed

    def with_larger_costs(self) -> "Matrix":
        """The same problem, with the costs scaled so that the least nonzero one is near 1.

        The factor is smaller where the largest cost would otherwise pass about 2^40.
        """
        powers = np.log2(np.abs(self.cost[self.cost != 0])).round()
        factor = 2.0 ** float(min(-powers.min(), 40 - powers.max()))
        return self._replace(cost=self.cost * factor, cost_unit=self.cost_unit / factor)

    def hides_coefficients(self) -> bool:
        """Whether a column that can be large has a coefficient that solvers take for 0."""
        size, reach = np.abs(self.rows.data), np.maximum(-self.lower, self.upper)[self.rows.indices]
        return bool(((size > 0) & (size <= 1e-9) & (reach > 100)).any())

    def size(self) -> dict[str, int]:
        """The numbers of columns, integer columns, rows and nonzeros, for a result's `stats`."""
        return {
            "variables": len(self.cost),
            "binaries": int(self.integer.sum()),
            "constraints": len(self.row_lower),
            "nonzeros": int(self.rows.nnz),
        }


@dataclass
class Task:
    """A matrix to solve within the limits of `run`.

    Attributes
    ----------
    gap, absolute_gap
        The relative and the absolute gap at which the solver may stop. The absolute gap is in the
        matrix's units.
    start
        The columns' values in a solution to start from, or None.
    options
        The user's options for the solver, in the model's units. The function `options.scaled`
        converts them to the matrix's units.
    on_solution, on_bound
        Functions to call with each better solution and bound, if the solver reports them while it
        runs.
    """

    matrix: Matrix
    run: Run
    gap: float = 0.0
    absolute_gap: float = 0.0
    start: Floats | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    on_solution: Callable[[Floats], object] = lambda values: None
    on_bound: Callable[[float], object] = lambda bound: None


Ending = StopReason | Literal["infeasible", "unbounded"]

# Patterns that turn a solver's status into an `Ending`. One table serves all solvers and Pyomo,
# since they use much the same words. The first pattern that matches counts.
_WORDS: dict[str, Ending] = {
    "time": "time_limit",
    "node": "node_limit",
    "mem": "memory_limit",
    r"\boptimal|gap|(infeasible|unbounded|unbd|has no).*no proof": "finished",
    "unbounded|inforunbd|no dual feasible": "unbounded",
    "infeasible|has no": "infeasible",
}


class Outcome(NamedTuple):
    """How one call of a solver ended.

    Attributes
    ----------
    status
        The solver's own words for how it ended, corrected where they are known to mislead.
    solution
        The best solution, or None. A MILP solver gives the values of the columns.
    bound
        The bound that the solver proved on the objective; not finite if it proved none.
    nodes
        The number of nodes that the solver searched, or None if it does not say.
    version
        The solver's version, or "" if it is unknown.
    objective
        The objective of `solution`. It is filled in only where the caller needs it.
    """

    status: str
    solution: Any = None
    bound: float = -math.inf
    nodes: int | None = None
    version: str = ""
    objective: float = math.inf

    @property
    def ending(self) -> Ending:
        """Why the solver ended, read from `status`.

        "finished" means that the search is complete, or the gap reached. "unbounded" includes
        "unbounded or infeasible", which solvers often leave open. "solver" stands for any reason of
        the solver's own that has no other word.
        """
        status = self.status.lower()
        return next((_WORDS[words] for words in _WORDS if re.search(words, status)), "solver")

    def unproven(self, reason: str, bound: float = -math.inf) -> "Outcome":
        """A copy of this outcome that claims no more than `bound`, with `reason` in its status.

        A claim that the model is infeasible or unbounded is withdrawn too.
        """
        return self._replace(status=f"{self.status}; no proof {reason}", bound=bound)

    def record(self, stats: dict[str, Any]) -> None:
        """Enter the solver's version and status in a result's `stats`, and add up its nodes."""
        stats |= {"solver_version": self.version, "solver_status": self.status}
        if self.nodes is not None:
            stats["nodes"] = stats.get("nodes", 0) + self.nodes
