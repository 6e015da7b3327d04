"""What the CP-SAT formulations have in common: ticks, the assignment, the order rules.

`OBJECTIVE_SUPPORT` has the criteria with a term in `objective.py`. With equal weights each must be
the same by position as by job, since a lean model then does without the jobs' completion times.
"""

from collections.abc import Iterable
from contextvars import ContextVar
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from ortools.sat.python.cp_model import CpModel, IntVar, LinearExpr

from learnsched.models.cpsat import rounding
from learnsched.models.formulations import FORMULATIONS
from learnsched.models.stopping import check_limits
from learnsched.models.times import Times
from learnsched.problem.arrays import number
from learnsched.problem.errors import InputError, show
from learnsched.problem.features import GENERAL
from learnsched.problem.instance import Instance, precedence_of
from learnsched.problem.result import objective_slope, tolerance
from learnsched.runtime.run import Run

OBJECTIVE_SUPPORT = GENERAL

# The run whose limits end the building. Build functions are public, so they do not take one.
building_for: ContextVar[Run | None] = ContextVar("building_for", default=None)


class Model(CpModel):
    """A CP-SAT model that keeps its variables by name. Indices count from 0.

    Attributes
    ----------
    scale
        Ticks per unit of time. Every time in the model is in ticks.
    error_bound
        The most by which a time in the model falls short of the true one, in units of time.
    has_flows
        As in its `Formulation`.
    assign, position
        ``assign[j, r]``: job j takes position r. ``position[j]`` is that r.
    end, job_end
        By ``[position, machine]`` or by ``[job, machine]``, whichever the formulation uses.
    cost, cost_unit, cost_error
        The objective in whole numbers, their unit, and the most by which rounding lowers it.
    """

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
        rounding.SUPPORT.check(instance, "rounding to ticks")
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
        self.horizon = self.up(self.times.horizon)
        self.release, self.due = self.down(instance.release), self.up(self.times.due)
        self.available = self.down(instance.available)
        cells = np.ndindex(instance.num_jobs, instance.num_jobs)
        self.assign = {(j, r): self.new_bool_var(f"assign[{j},{r}]") for j, r in cells}
        self.position = {j: self.for_job(j, self.positions) for j in self.jobs}
        for j in self.jobs:
            choices = [self.assign[j, r] for r in self.positions]
            self.add_exactly_one(choices).with_name(f"one_position[{j}]")
        for r in self.positions:
            self.add_exactly_one(self.assign[j, r] for j in self.jobs).with_name(f"one_job[{r}]")
        rules = precedence_of(instance)
        for r, j in enumerate(rules.first):
            self.require(f"comes_first[{r}]", self.assign[j, r] == 1)
        for i, j in rules.pairs:
            self.require(f"comes_before[{i},{j}]", self.position[i] + 1 <= self.position[j])

    def down(self, time: ArrayLike) -> Any:
        """A time, or an array of times, in ticks, rounded down."""
        return rounding.round_down(np.multiply(time, self.scale)).astype(np.int64).tolist()

    def up(self, time: ArrayLike) -> Any:
        """A time, or an array of times, in ticks, rounded up."""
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
        """A Boolean. Like `require`, it ends the building at the limits of `building_for`."""
        check_limits(building_for.get())
        return super().new_bool_var(name)

    def new_time(self, name: str, latest: float | None = None) -> IntVar:
        """A variable in ticks, from 0 to the time `latest` or else to the horizon."""
        return self.new_int_var(0, self.horizon if latest is None else self.up(latest), name)

    def require(self, name: str, condition: Any, *when: Any) -> None:
        """Add a named linear constraint, which holds whenever the literals `when` do."""
        check_limits(building_for.get())
        self.add(condition).with_name(name).only_enforce_if(when)

    def for_position(self, r: int, by_job: Iterable[int]) -> Any:
        """The entry of `by_job` for whichever job takes position r."""
        return LinearExpr.weighted_sum([self.assign[j, r] for j in self.jobs], list(by_job))

    def for_job(self, j: int, by_position: Iterable[int]) -> Any:
        """The entry of `by_position` for whichever position job j takes."""
        values = list(by_position)
        if min(values) == max(values):
            return LinearExpr.constant(values[0])
        return LinearExpr.weighted_sum([self.assign[j, r] for r in self.positions], values)


def _default_scale(m: Model) -> float:
    """Fine enough that rounding moves no objective by more than half of the tolerance."""
    times, instance, goal = m.times, m.instance, m.instance.objective
    least = goal.makespan * times.earliest[-1].min()
    least += goal.total_completion * instance.weight @ times.earliest.min(axis=0)
    least = 0.0 if goal.max_lateness else least  # A negative term may cancel the others.
    error = tolerance(instance, least) / (2 * objective_slope(instance) or 1)
    return rounding.choose_scale(times, error, m.has_flows)


def _checked(scale: float, times: Times) -> float:
    most = rounding.finest_scale(times)
    if not 0 < number(scale, "scale") <= most:
        raise InputError(f"scale is {show(scale)}; here it must be above 0 and at most {most:.3g}")
    return float(scale)
