"""What the CP-SAT formulations have in common: the scale, the assignment, the order rules."""

from collections.abc import Sequence
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from ortools.sat.python.cp_model import Constraint, CpModel, IntVar, LinearExpr

from learnsched.models.cpsat import rounding
from learnsched.models.formulations import FORMULATIONS, OBJECTIVE_SUPPORT
from learnsched.models.stopping import check_limits
from learnsched.models.times import Times
from learnsched.problem.arrays import number
from learnsched.problem.errors import InputError, show
from learnsched.problem.instance import Instance, precedence_of
from learnsched.problem.optimality import objective_slope, tolerance
from learnsched.runtime.run import Run

# The run for which a model is being built, so that building can stop at the run's limits. It is a
# context variable because the build functions are public, and so take no `Run`.
building_for: ContextVar[Run | None] = ContextVar("building_for", default=None)


class Model(CpModel):
    """A CP-SAT model that keeps its variables by name. Indices count from 0.

    Attributes
    ----------
    scale
        Every time in the model is the true one times `scale`, rounded to an integer.
    error_bound
        The most by which a time in the model falls short of the true one, in the instance's units.
    release, available, due
        The instance's release times, machine availability and due dates, scaled and rounded.
    horizon, latest
        The latest ends, scaled and rounded up: of all operations, and as ``latest[r][k]`` of
        position r on machine k.
    has_flows
        Whether the model takes its durations from the networks of `networks.py`.
    assign, position
        ``assign[j, r]`` is true if job j takes position r. ``position[j]`` is the job's position.
    end, job_end
        The operations' ends. A formulation has either ``end[position, machine]`` or
        ``job_end[job, machine]``.
    cost, cost_unit
        The objective with integer weights, and what one unit of it is worth in the instance's
        objective.
    cost_error
        The most by which rounding lowers the objective, in the instance's units.
    objective_text
        The objective as it was built, by which `keeps_objective` notices a change.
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
        """Whether the model still has the objective that it was built with.

        An objective that a user has put in its place is in that user's own units.
        """
        return self.proto.has_objective() and str(self.proto.objective) == self.objective_text

    def size(self) -> dict[str, int]:
        """The numbers of variables and constraints, for a result's `stats`."""
        return {"variables": len(self.proto.variables), "constraints": len(self.proto.constraints)}

    def read_sequence(self, values: Any) -> list[int]:
        """The sequence in the solution that `values`, a solver or its callback, holds."""
        return sorted(self.jobs, key=lambda j: values.value(self.position[j]))

    def new_bool_var(self, name: str) -> IntVar:
        """Add a Boolean variable; raise `LimitReached` if the run in `building_for` must stop."""
        check_limits(building_for.get())
        return super().new_bool_var(name)

    def add(self, ct: Any) -> Constraint:
        """Add a constraint; raise `LimitReached` if the run in `building_for` must stop."""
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
    """An expression for the entry of `values` whose Boolean is true.

    Exactly one of `booleans` must be true. If all the values agree, the expression is a constant.
    """
    if min(values) == max(values):
        return LinearExpr.constant(values[0])
    return LinearExpr.weighted_sum(booleans, values)


def _default_scale(model: Model) -> float:
    """A scale at which rounding moves no objective by more than half the tolerance of "optimal".

    The tolerance is taken at a lower bound on the objective. The scale is coarser only where a
    finer one would overflow.
    """
    times, instance, goal = model.times, model.instance, model.instance.objective
    least = goal.makespan * times.earliest[-1].min()
    least += goal.total_completion * instance.weight @ times.earliest.min(axis=0)
    least = 0.0 if goal.max_lateness else least  # A negative term may cancel the others.
    error = tolerance(instance, least) / (2 * objective_slope(instance) or 1)
    return rounding.choose_scale(times, error, model.has_flows)


def _checked(scale: float, times: Times) -> float:
    """A user's `scale` as a float; `InputError` unless it is above 0 and overflows nothing."""
    most = rounding.finest_scale(times)
    if not 0 < number(scale, "scale") <= most:
        raise InputError(f"scale is {show(scale)}; here it must be above 0 and at most {most:.3g}")
    return float(scale)
