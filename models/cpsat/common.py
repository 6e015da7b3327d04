"""What the CP-SAT formulations have in common: the scale, the assignment, the order rules.

`OBJECTIVE_SUPPORT` has the criteria with a term in `objective.py`. With equal weights each must be
the same by position as by job, since a lean model then does without the jobs' completion times.
"""

from collections.abc import Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from ortools.sat.python.cp_model import Constraint, CpModel, IntVar, LinearExpr

from learnsched.models.cpsat import rounding
from learnsched.models.formulations import FORMULATIONS
from learnsched.models.stopping import check_limits
from learnsched.models.times import Times
from learnsched.problem.arrays import number
from learnsched.problem.errors import InputError, show
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance, precedence_of
from learnsched.problem.optimality import objective_slope, tolerance
from learnsched.runtime.run import Run

OBJECTIVE_SUPPORT = GENERAL

# The run whose limits end the building. Build functions are public, so they do not take one.
building_for: ContextVar[Run | None] = ContextVar("building_for", default=None)


class Model(CpModel):
    """A CP-SAT model that keeps its variables by name. Indices count from 0.

    Attributes
    ----------
    scale
        Every time in the model is the true one times `scale`, rounded to an integer.
    error_bound
        The most by which a time in the model falls short of the true one, in units of time.
    release, available, due, horizon, latest
        The data, scaled and rounded. No operation ends after ``latest[r][k]``, or the horizon.
    has_flows
        As in its `Formulation`.
    assign, position
        ``assign[j, r]``: job j takes position r. ``position[j]`` is that r.
    end, job_end
        By ``[position, machine]`` or by ``[job, machine]``, whichever the formulation uses.
    cost, cost_unit, cost_error
        The objective in whole numbers, their unit, and the most by which rounding lowers it.
    """

    assign: dict[tuple[int, ...], Any]
    position: dict[int, Any]
    end: dict[tuple[int, int], Any]
    job_end: dict[tuple[int, int], Any]
    operation: dict[tuple[int, int], Any]
    completion: dict[int, Any]
    arc: dict[tuple[int, ...], Any]
    flow: dict[tuple[int, int, int], Any]
    tardy: dict[int, Any]
    makespan: Any
    cost: Any
    cost_unit: float
    objective_text: str
    cost_error: float

    def __init__(
        self, name: str, instance: Instance, scale: float | None, horizon: float | None, lean: bool
    ) -> None:
        FORMULATIONS[name].check(instance)
        rounding.SUPPORT.check(instance, "rounding to integers")
        OBJECTIVE_SUPPORT.check(instance, "the objective of the CP-SAT models")
        super().__init__()
        self.name, self.instance, self.lean = name, instance, lean and horizon is None
        self.times = Times(instance, horizon, lean)
        self.has_flows = FORMULATIONS[name].has_flows
        self.scale = _default_scale(self) if scale is None else _checked(scale, self.times)
        exact = rounding.is_exact(self.times, self.scale)
        self.error_bound = (
            0.0 if exact else rounding.roundings(self.times, self.has_flows) / self.scale
        )
        self.jobs = self.positions = range(instance.num_jobs)
        self.machines = range(instance.num_machines)
        self.horizon, self.latest = self.up(self.times.horizon), self.up(self.times.latest)
        self.release, self.due = self.down(instance.release), self.up(self.times.due)
        self.available = self.down(instance.available)

    def down(self, time: ArrayLike) -> Any:
        """A time, or an array of times, scaled and rounded down."""
        return rounding.round_down(np.multiply(time, self.scale)).astype(np.int64).tolist()

    def up(self, time: ArrayLike) -> Any:
        """A time, or an array of times, scaled and rounded up."""
        return (-rounding.round_down(np.multiply(time, -self.scale))).astype(np.int64).tolist()

    def keeps_objective(self) -> bool:
        """Whether the objective is still the instance's. Another one is in its author's units."""
        return self.proto.has_objective() and str(self.proto.objective) == self.objective_text

    def size(self) -> dict[str, int]:
        """The counts that a result's `stats` show."""
        return {"variables": len(self.proto.variables), "constraints": len(self.proto.constraints)}

    def read_sequence(self, values: Any) -> list[int]:
        """The sequence of the solution that a solver, or its callback, holds."""
        return sorted(self.jobs, key=lambda j: values.value(self.position[j]))

    def new_bool_var(self, name: str) -> IntVar:
        """As in `CpModel`; and it ends the building at the limits of `building_for`."""
        check_limits(building_for.get())
        return super().new_bool_var(name)

    def add(self, ct: Any) -> Constraint:
        """As in `CpModel`; and it ends the building at the limits of `building_for`."""
        check_limits(building_for.get())
        return super().add(ct)


def add_assignment(model: Model) -> np.ndarray:
    """Add the Booleans ``x[j, r]``: each job takes one position, and each position one job."""
    jobs, positions = model.jobs, model.positions
    x = np.array([[model.new_bool_var(f"assign[{j},{r}]") for r in positions] for j in jobs])
    model.assign = dict(np.ndenumerate(x))
    for j in jobs:
        model.add_exactly_one(*x[j, :]).with_name(f"one_position[{j}]")
    for r in positions:
        model.add_exactly_one(*x[:, r]).with_name(f"one_job[{r}]")
    return x


def add_order_rules(model: Model, x: np.ndarray) -> None:
    """Add ``position[j]``, and the rows for the instance's `first` and `precedence`."""
    position = model.position = {j: chosen_value(x[j, :], model.positions) for j in model.jobs}
    rules = precedence_of(model.instance)
    for r, j in enumerate(rules.first):
        model.add(x[j, r] == 1).with_name(f"comes_first[{r}]")
    for i, j in rules.pairs:
        model.add(position[j] >= position[i] + 1).with_name(f"comes_before[{i},{j}]")


def chosen_value(booleans: Any, values: Sequence[int]) -> Any:
    """The weighted sum of Booleans of which exactly one is true; a constant if all values agree."""
    if min(values) == max(values):
        return LinearExpr.constant(values[0])
    return LinearExpr.weighted_sum(booleans, values)


def _default_scale(model: Model) -> float:
    """Fine enough that rounding moves no objective by more than half of the tolerance."""
    times, instance, goal = model.times, model.instance, model.instance.objective
    least = goal.makespan * times.earliest[-1].min()
    least += goal.total_completion * instance.weight @ times.earliest.min(axis=0)
    least = 0.0 if goal.max_lateness else least  # A negative term may cancel the others.
    error = tolerance(instance, least) / (2 * objective_slope(instance) or 1)
    return rounding.choose_scale(times, error, model.has_flows)


def _checked(scale: float, times: Times) -> float:
    most = rounding.finest_scale(times)
    if not 0 < number(scale, "scale") <= most:
        raise InputError(f"scale is {show(scale)}; here it must be above 0 and at most {most:.3g}")
    return float(scale)
